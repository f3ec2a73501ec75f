import { readFile } from "node:fs/promises";
import type { IMagickImage } from "@imagemagick/magick-wasm";
import type { Animation, Routine } from "../../mod.ts";

type Magick = typeof import("@imagemagick/magick-wasm");

/** A picture to encode, and how. */
export interface EncodeJob {
  /** RGBA frames, or a PNG whose EXIF and XMP are to be kept. */
  readonly source: Animation | Uint8Array;
  readonly isGrey: boolean;
  /** ImageMagick's number, of which 100 is lossless. */
  readonly quality: number;
  readonly effort: number;
}

const POLICY = `<policymap>
  <policy domain="delegate" rights="none" pattern="*"/>
  <policy domain="coder" rights="none" pattern="*"/>
  <policy domain="coder" rights="read" pattern="{RGBA,PNG}"/>
  <policy domain="coder" rights="read|write" pattern="JXL"/>
</policymap>`;

/** Encodes a job, or decodes the first frame of a file. As one routine, they share a Worker. */
const routine: Routine<EncodeJob | Uint8Array, Uint8Array> = {
  module: import.meta.url,
  name: "JPEG XL encoder",
  baseBytes: 80 * 2 ** 20,
  async load() {
    // The package keeps the first policy that it is given, and the decoders may load it on this
    // thread with theirs. The query makes a copy of the module that is ours alone.
    const magick: Magick = await import(`${import.meta.resolve("@imagemagick/magick-wasm")}?jxl`);
    const wasm = new URL(import.meta.resolve("@imagemagick/magick-wasm/magick.wasm"));
    const configuration = magick.ConfigurationFiles.default;
    configuration.policy.data = POLICY;
    await magick.initializeImageMagick(await readFile(wasm), configuration);
    return (input) => input instanceof Uint8Array ? decode(magick, input) : encode(magick, input);
  },
};

export default routine;

function encode(magick: Magick, { source, isGrey, quality, effort }: EncodeJob): Uint8Array {
  return magick.MagickImageCollection.use((images) => {
    if (source instanceof Uint8Array) images.push(readPng(magick, source));
    else images.push(...source.frames.map((_, index) => frameOf(magick, source, index)));
    const isOpaque = images.every((image) => image.isOpaque);
    for (const image of images) {
      if (isOpaque) image.hasAlpha = false;
      if (isGrey) image.colorSpace = magick.ColorSpace.Gray;
      image.quality = quality;
      image.settings.setDefine("jxl:effort", `${effort}`);
    }
    return images.write("JXL", (file) => file.slice());
  });
}

function readPng(magick: Magick, png: Uint8Array): IMagickImage {
  const image = magick.MagickImage.create(png, new magick.MagickReadSettings({ format: "PNG" }));
  // libvips writes XMP in a kind of chunk that ImageMagick takes for mere text.
  const xmp = image.getAttribute("XML:com.adobe.xmp");
  if (xmp) image.setProfile("xmp", new TextEncoder().encode(xmp));
  return image;
}

function frameOf(magick: Magick, { frames, delays, loop }: Animation, index: number): IMagickImage {
  const { data, width, height } = frames[index];
  const settings = new magick.MagickReadSettings({ format: "RGBA", depth: 8, width, height });
  const image = magick.MagickImage.create(data, settings);
  image.animationTicksPerSecond = 1000;
  // In JPEG XL, a frame that takes no time is only a layer of the next.
  image.animationDelay = Math.max(1, Math.round(delays[index]));
  image.animationIterations = loop;
  // Without this, a frame is blended over the one before.
  image.gifDisposeMethod = magick.GifDisposeMethod.Background;
  return image;
}

function decode(magick: Magick, file: Uint8Array): Uint8Array {
  const settings = new magick.MagickReadSettings({ format: "JXL", frameIndex: 0, frameCount: 1 });
  return magick.ImageMagick.read(
    file,
    settings,
    (image) =>
      image.getPixels((pixels) => pixels.toByteArray(0, 0, image.width, image.height, "RGBA")!),
  );
}
