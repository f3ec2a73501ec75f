import { area } from "../core/picture/rectangle.ts";
import type { ScoreCurve } from "../core/registry/format.ts";
import type { Size } from "../core/size.ts";
import type { Estimate } from "../render/cost.ts";

export const BUILT_IN_FORMATS: readonly string[] = ["jpeg", "png", "webp", "avif", "gif"];

/** From this quality, a format that can keeps the colour of every pixel. */
export const FULL_CHROMA_QUALITY = 90;

/** Each format's curve was measured on photos 640 pixels wide. */
// deno-fmt-ignore
export const JPEG_SCORES: ScoreCurve =
  [[1, -60], [8, -24], [20, 31], [40, 56.4], [65, 68.6], [80, 76.4], [89, 82.4], [100, 92]];

export const CHROMA_SUBSAMPLING = ["4:2:0", "4:4:4"];
export const COLOURS = { min: 2, max: 256 };
export const DITHER = { min: 0, max: 1, fractions: true };

/** The cost of work that takes these bytes and microseconds for each pixel. */
export function forEachPixel(size: Size, bytes: number, microseconds: number): Estimate {
  return { bytes: bytes * area(size), microseconds: microseconds * area(size) };
}
