import * as magick from "@imagemagick/magick-wasm";
import { open } from "./quadrants.ts";

let started;

/** A JPEG XL of RGBA `frames`. `prepare` may change each ImageMagick image before it is written. */
export async function jxl(frames, prepare = () => {}) {
  const wasm = new URL(import.meta.resolve("@imagemagick/magick-wasm/magick.wasm"));
  await (started ??= magick.initializeImageMagick(Deno.readFileSync(wasm)));
  const images = magick.MagickImageCollection.create();
  try {
    for (const [index, frame] of frames.entries()) {
      images.push(magick.MagickImage.create(await open(frame).png().toBuffer()));
      images[index].quality = 100;
      prepare(images[index], index);
    }
    return images.write(magick.MagickFormat.Jxl, (bytes) => bytes.slice());
  } finally {
    images.dispose();
  }
}
