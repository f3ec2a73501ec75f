import { type EncodeSettings, encodeWithSharp, type ImageFormat, runRoutine } from "../../mod.ts";
import { decodeCost, encodeCost, withStart } from "./cost.ts";
import routine from "./routine.ts";

/** At equal SSIMULACRA2, this is six times as fast as 5, for 5% more bytes. */
const EFFORT = 3;

export const jxl: ImageFormat = {
  name: "jxl",
  mediaType: "image/jxl",
  extensions: ["jxl"],
  holds: { alpha: true, animation: true, lossless: true },
  isSlow: true,
  lossy: {
    defaultQuality: 75,
    // deno-fmt-ignore
    scores:
      [[1, 3.7], [15, 33.2], [30, 48.3], [50, 58.4], [75, 74], [85, 82.8], [92, 87.8], [99, 94.8]],
  },
  options: { lossless: "boolean", effort: { min: 1, max: 9 } },
  moreEffort: { effort: 5 },

  cost(image, settings) {
    const { bytes, microseconds } = encodeCost(image, settings.lossless, effortOf(settings));
    return { bytes: bytes + routine.baseBytes!, microseconds };
  },

  async encode(image, settings, context) {
    // Only sharp's encoders are given the metadata, and a PNG has no place for an animation.
    const source = context.options.keepMetadata && image.frames === 1
      ? await encodeWithSharp(image, (sharp) => sharp.png({ compressionLevel: 0 }))
      : await image.pixels();
    const effort = effortOf(settings);
    const job = { source, isGrey: image.isGrey, quality: qualityOf(settings), effort };
    return runRoutine(
      routine,
      job,
      withStart(encodeCost(image, settings.lossless, effort)),
      context,
    );
  },

  decode: (file, size, context) => runRoutine(routine, file, withStart(decodeCost(size)), context),
};

function effortOf({ options }: EncodeSettings): number {
  return Number(options.effort ?? EFFORT);
}

/** ImageMagick's number for the look that is asked for. */
function qualityOf(settings: EncodeSettings): number {
  if (settings.lossless) return 100;
  // From effort 5, libjxl loses more at the same number.
  const loss = (100 - settings.quality!) * (effortOf(settings) >= 5 ? 0.9 : 1);
  return Math.min(99, Math.round(100 - loss));
}
