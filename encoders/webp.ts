import type { ImageFormat, ScoreCurve } from "../core/registry/format.ts";
import { forEachPixel } from "./common.ts";
import { encodeWithSharp } from "./rendered_image.ts";

// deno-fmt-ignore
export const WEBP_SCORES: ScoreCurve =
  [[1, 0], [5, 10.5], [30, 46], [65, 65.1], [80, 73.6], [90, 82.5], [92, 84.2], [100, 88.7]];

export const webp: ImageFormat = {
  name: "webp",
  mediaType: "image/webp",
  extensions: ["webp"],
  holds: { alpha: true, animation: true, lossless: true, maxSide: 16_383 },
  lossy: { defaultQuality: 80, scores: WEBP_SCORES, subsamples: true },
  options: {
    alphaQuality: { min: 0, max: 100 },
    lossless: "boolean",
    smartSubsample: "boolean",
    effort: { min: 0, max: 6 },
  },
  moreEffort: { effort: 5 },

  cost(image, { lossless, options }) {
    if (lossless) return forEachPixel(image, 36, 0.95);
    if (Number(options.effort) > 2 || options.smartSubsample) return forEachPixel(image, 18, 0.3);
    return image.hasAlpha ? forEachPixel(image, 11, 0.13) : forEachPixel(image, 6, 0.06);
  },

  encode: (image, { quality, lossless, fullChroma, nearLossless, quick, options }) =>
    encodeWithSharp(image, (sharp) =>
      sharp.webp(
        !lossless ? { effort: 2, smartSubsample: fullChroma, ...options, quality } : {
          effort: 2,
          ...options,
          lossless: !nearLossless,
          ...(quick && { effort: 0 }),
          // Here libvips takes the quality as the amount of rounding: 40 is four levels at most.
          ...(nearLossless && { nearLossless, quality: 40 }),
        },
      )),
};
