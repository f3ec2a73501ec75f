import sharp, { type Sharp } from "sharp";
import { Bitmap } from "../core/results.ts";
import type { Size } from "../core/size.ts";
import { runPipeline } from "./sharp/run_pipeline.ts";

/** 8-bit sRGB pixels, which are grey, RGB or RGBA. A Bitmap is one. */
export interface Raster extends Size {
  readonly data: Uint8Array;
}

/** A pipeline that reads `raster`, which holds `frames` frames, each below the last. */
export function openRaster({ data, width, height }: Raster, frames = 1): Sharp {
  const channels = data.length / (width * height) as 1 | 3 | 4;
  const raw = { width, height, channels, pageHeight: frames > 1 ? height / frames : undefined };
  return sharp(data, { raw, limitInputPixels: false, animated: frames > 1 });
}

/** Runs a pipeline to pixels. */
export async function toRaster(image: Sharp): Promise<Raster> {
  const { data, info } = await runPipeline(image.raw());
  return { data: plainBytes(data), width: info.width, height: info.height };
}

/** Runs a pipeline that ends in an encoder. */
export async function toBytes(image: Sharp): Promise<Uint8Array<ArrayBuffer>> {
  return plainBytes((await runPipeline(image)).data);
}

/** Runs a pipeline to RGBA pixels. */
export async function toBitmap(image: Sharp): Promise<Bitmap> {
  return new Bitmap(await toRaster(image.ensureAlpha()));
}

/** Views of the `count` frames that are stacked in `strip`. */
export function splitFrames({ data, width, height }: Bitmap, count: number): Bitmap[] {
  const length = data.length / count;
  return Array.from({ length: count }, (_, index) =>
    new Bitmap({
      data: data.subarray(index * length, (index + 1) * length),
      width,
      height: height / count,
    }));
}

/** The memory of one of sharp's Buffers as a plain Uint8Array, whose `slice` copies. */
export function plainBytes({ buffer, byteOffset, length }: Uint8Array): Uint8Array<ArrayBuffer> {
  return new Uint8Array(buffer as ArrayBuffer, byteOffset, length);
}
