import { checkLimit } from "../../core/limits.ts";
import { damaged } from "../../core/picture/damage.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";

/** The number of pixels in `frames` frames of `size`, once it is known to be within the limits. */
export function checkedPixels(size: Size, frames: number, { limits }: DecodeContext): number {
  const pixels = size.width * size.height * frames;
  checkLimit(limits, "maxFrames", "the animation", frames);
  checkLimit(limits, "maxPixels", frames > 1 ? "the animation" : "the picture", pixels);
  return pixels;
}

/** Runs a parser of `format`, for which reading past the end of the bytes means damage. */
export function parsing<T>(format: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof RangeError ? damaged(format, "a header ends early", error) : error;
  }
}
