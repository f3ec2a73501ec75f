import type { ImageFormat } from "../core/registry/format.ts";
import { fieldsOf } from "../render/sharp/pipeline_routine.ts";
import { CHROMA_SUBSAMPLING, forEachPixel } from "./common.ts";
import { encodeWithSharp } from "./rendered_image.ts";

/** The time for a pixel at each effort. */
const MICROSECONDS = [0.3, 0.4, 0.5, 0.85, 3.5, 5, 10, 15, 25, 50];
/** At equal SSIM, this is four times as fast as sharp's 4, for 4% more bytes. */
const EFFORT = 3;

export const avif: ImageFormat = {
  name: "avif",
  mediaType: "image/avif",
  extensions: ["avif"],
  holds: { alpha: true, lossless: "large", maxSide: 16_384 },
  isSlow: true,
  lossy: {
    defaultQuality: 53,
    scores: [[1, -15], [22, 22], [40, 52.4], [55, 71], [65, 78], [78, 84.8], [86, 88], [100, 93]],
  },
  options: {
    lossless: "boolean",
    chromaSubsampling: CHROMA_SUBSAMPLING,
    effort: { min: 0, max: 9 },
  },
  moreEffort: { effort: 4 },

  cost(image, { options: { effort = EFFORT } }) {
    const planes = image.hasAlpha ? 1.5 : 1;
    return forEachPixel(image, 55 * planes, MICROSECONDS[Number(effort)] * planes);
  },

  encode: (image, { quality, lossless, options }) =>
    encodeWithSharp(image, (sharp) => {
      // The pixels are upright, but libvips would write the source's orientation into the file.
      // Set directly, since `withMetadata` would also keep the EXIF.
      fieldsOf(sharp).withMetadataOrientation = 1;
      return sharp.avif({ effort: EFFORT, ...options, quality, lossless });
    }),
};
