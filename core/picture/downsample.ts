import type { Size } from "../size.ts";
import { factorInside, factorOutside, scaled } from "./rectangle.ts";

/** How a picture is scaled towards the request's size before it is transformed. */
export type DownsampleStrategy =
  | "center-outside"
  | "center-inside"
  | "fit-center"
  | "at-least"
  | "at-most"
  | "none";

export const DOWNSAMPLE_STRATEGIES: readonly DownsampleStrategy[] = [
  "center-outside",
  "center-inside",
  "fit-center",
  "at-least",
  "at-most",
  "none",
];

const FACTORS: Record<DownsampleStrategy, (picture: Size, box: Size) => number> = {
  "center-outside": factorOutside,
  "center-inside": (picture, box) => Math.min(1, factorInside(picture, box)),
  "fit-center": factorInside,
  "at-least": (picture, box) => Math.min(1, 2 ** Math.ceil(Math.log2(factorOutside(picture, box)))),
  "at-most": (picture, box) => Math.min(1, 2 ** Math.floor(Math.log2(factorInside(picture, box)))),
  "none": () => 1,
};

/** The size that `strategy` gives to `picture` for a request of the size `box`. */
export function downsampled(strategy: DownsampleStrategy, picture: Size, box: Size): Size {
  return scaled(picture, FACTORS[strategy](picture, box));
}
