import type { Sharp } from "sharp";
import type { Size } from "../core/size.ts";

/** Adds a resize to exactly `to` to a pipeline whose picture is of the size `from`. */
export function resize(image: Sharp, from: Size, to: Size): Sharp {
  const fastShrinkOnLoad = !isTooCoarse(shrinkOf(from, to));
  return image.resize(to.width, to.height, { fit: "fill", fastShrinkOnLoad });
}

export function shrinkOf(from: Size, to: Size): number {
  return Math.min(from.width / to.width, from.height / to.height);
}

/** Here sharp would decode at an eighth of the size, which leaves its filter too little to work on. */
export function isTooCoarse(shrink: number): boolean {
  return shrink >= 9 && shrink < 10;
}
