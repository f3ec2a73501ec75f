import { GlideError } from "../../core/error.ts";
import type { ImageFormat } from "../../core/registry/format.ts";
import { type Draft, type Rendering, smallest } from "./draft.ts";
import type { Ceiling } from "./original.ts";

/** sharp rounds the size of a palette up to one of these. */
const PALETTES = [256, 16, 4, 2];

/**
 * The best draft within `maxBytes`, for a picture whose usual one is `tooLarge`. The first format
 * that can fit it is taken, lossy formats before palettes. Throws `LIMIT_EXCEEDED` if none can.
 * A best effort only lowers the quality of the usual format, as far as that goes.
 */
export async function fitBytes(
  rendering: Rendering,
  tooLarge: Draft,
  maxBytes: number,
): Promise<Draft> {
  const { lossless, bestEffortBytes } = rendering.context.options;
  const canLose = (format: ImageFormat) =>
    format.lossy
      ? rendering.encodingFor(format).quality !== undefined
      : format.holds?.palette && !lossless;
  if (bestEffortBytes) {
    const { format } = tooLarge.encoding;
    if (!format.lossy || !canLose(format)) return tooLarge;
    return smallest(tooLarge, await lowerQuality(rendering, format, tooLarge, maxBytes));
  }
  const formats = [...new Set([tooLarge.encoding.format, ...rendering.alternatives])].filter(
    canLose,
  )
    .sort((a, b) => Number(!a.lossy) - Number(!b.lossy));
  let least = tooLarge;
  for (const format of formats) {
    const draft = format.lossy
      ? await lowerQuality(rendering, format, tooLarge, maxBytes)
      : await lowerColours(rendering, format, maxBytes);
    if (draft.bytes.length <= maxBytes) return draft;
    least = smallest(least, draft);
  }
  throw new GlideError(
    "LIMIT_EXCEEDED",
    `the result takes at least ${least.bytes.length} bytes, as ${lossless ? "lossless " : ""}` +
      `${least.encoding.format.name}, but maxBytes is ${maxBytes}; raise it, or ask for a smaller size`,
  );
}

/** `draft` if it is within the ceiling, and otherwise the best that is, if any. */
export async function fitCeiling(
  rendering: Rendering,
  draft: Draft,
  { format, maxBytes }: Ceiling,
): Promise<Draft> {
  if (draft.bytes.length <= maxBytes) return draft;
  const fitted = await lowerQuality(rendering, format, draft, maxBytes);
  return fitted.bytes.length <= maxBytes ? fitted : draft;
}

/** The highest quality that fits, or else the lowest of all. */
async function lowerQuality(
  rendering: Rendering,
  format: ImageFormat,
  { encoding: tried }: Draft,
  maxBytes: number,
): Promise<Draft> {
  const wasTried = tried.format === format && tried.quality !== undefined;
  const { quality: asked = 100, ...encoding } = wasTried ? tried : rendering.encodingFor(format);
  let best = await rendering.write({ format, quality: 1 });
  if (best.bytes.length > maxBytes) return best;
  for (let fits = 1, fails = wasTried ? asked : asked + 1; fails - fits > 1;) {
    const quality = (fits + fails) >> 1;
    const draft = await rendering.write({ ...encoding, quality });
    if (draft.bytes.length <= maxBytes) [best, fits] = [draft, quality];
    else fails = quality;
  }
  return best;
}

/** The largest palette that fits, or else the smallest of all. */
async function lowerColours(rendering: Rendering, format: ImageFormat, maxBytes: number) {
  for (let index = 0;; index++) {
    const draft = await rendering.write({ format, colours: PALETTES[index] });
    if (draft.bytes.length <= maxBytes || index === PALETTES.length - 1) return draft;
  }
}
