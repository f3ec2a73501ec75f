import type { ImageFormat } from "../core/registry/format.ts";
import { COLOURS, DITHER, forEachPixel } from "./common.ts";
import { encodeWithSharp } from "./rendered_image.ts";

export const gif: ImageFormat = {
  name: "gif",
  mediaType: "image/gif",
  extensions: ["gif"],
  holds: { alpha: true, animation: true, palette: true, maxSide: 65_535 },
  clients: "all",
  options: { colours: COLOURS, dither: DITHER, effort: { min: 1, max: 10 } },
  cost: (image) => forEachPixel(image, 32, 0.65),
  encode: (image, { colours, options }) =>
    encodeWithSharp(image, (sharp) =>
      sharp.gif({
        effort: 4,
        keepDuplicateFrames: true,
        ...options,
        ...(colours && { colours, dither: 0 }),
      })),
};
