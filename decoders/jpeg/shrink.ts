import type { Size } from "../../core/size.ts";
import { isTooCoarse, shrinkOf } from "../../render/resize.ts";

/** By how much libjpeg shrinks a JPEG as it is decoded for a resize. */
export function jpegShrink(from: Size, to: Size): number {
  const shrink = shrinkOf(from, to);
  return isTooCoarse(shrink) ? 4 : [8, 4, 2].find((factor) => shrink >= factor + 1) ?? 1;
}
