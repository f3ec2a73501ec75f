// Adds TIFF output. Try it with the proxy or the converter:
//
//   deno task convert photo.jpg --plugin examples/tiff_format.ts --out photo.tif --max-bytes 50000
import { encodeWithSharp, type Plugin } from "../mod.ts";

const plugin: Plugin = {
  name: "tiff",
  register(registry) {
    registry.appendFormat({
      name: "tiff",
      mediaType: "image/tiff",
      extensions: ["tif", "tiff"],
      holds: { lossless: true, maxSide: 65_500 },
      lossy: { defaultQuality: 80 },
      encode: (image, { quality, lossless }) =>
        encodeWithSharp(
          image,
          (sharp) => sharp.tiff(lossless ? { compression: "deflate" } : { quality }),
        ),
    });
  },
};

export default plugin;
