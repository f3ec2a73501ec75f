import { area } from "../core/picture/rectangle.ts";
import type { EncodeSettings, ImageFormat } from "../core/registry/format.ts";
import type { Size } from "../core/size.ts";
import { CHROMA_SUBSAMPLING, forEachPixel, FULL_CHROMA_QUALITY, JPEG_SCORES } from "./common.ts";
import { encodeWithSharp } from "./rendered_image.ts";

/** Fitting a JPEG's codes to its picture saves a few percent, but holds all of it in memory. */
const MAX_OPTIMISED_PIXELS = 16_000_000;

export const jpeg: ImageFormat = {
  name: "jpeg",
  mediaType: "image/jpeg",
  extensions: ["jpg", "jpeg", "jpe", "jfif"],
  holds: { maxSide: 65_500 },
  clients: "all",
  lossy: {
    defaultQuality: 80,
    scores: JPEG_SCORES,
    subsamples: true,
    fullChromaScores: [[82, 81.7], [84, 83.1], [90, 87.4], [93, 89.7]],
  },
  options: { progressive: "boolean", chromaSubsampling: CHROMA_SUBSAMPLING, mozjpeg: "boolean" },
  moreEffort: { progressive: true },

  cost(image, settings) {
    if (isStreamed(image, settings)) return forEachPixel(image, 1, 0.01);
    const { chromaSubsampling, mozjpeg } = settings.options;
    const isFull = hasFullChroma(settings) || chromaSubsampling === "4:4:4";
    return forEachPixel(image, isFull ? 13 : 7, mozjpeg ? 0.09 : 0.02);
  },

  // Not progressive: that saves 3% of the bytes, and nearly doubles the time to encode.
  encode: (image, settings) =>
    encodeWithSharp(image, (sharp) =>
      (image.isGrey ? sharp.toColourspace("b-w") : sharp).jpeg({
        chromaSubsampling: hasFullChroma(settings) ? "4:4:4" : "4:2:0",
        optimiseCoding: !isStreamed(image, settings),
        ...settings.options,
        quality: settings.quality,
      })),
};

function hasFullChroma({ fullChroma, quality }: EncodeSettings): boolean {
  return fullChroma || quality! >= FULL_CHROMA_QUALITY;
}

/** Whether it is written as it is rendered, in next to no memory. */
function isStreamed(size: Size, { options }: EncodeSettings): boolean {
  return area(size) > MAX_OPTIMISED_PIXELS && !options.progressive && !options.mozjpeg;
}
