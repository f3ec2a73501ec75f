import type { LoadOptions } from "../../core/options.ts";
import type { ImageFormat, ScoreCurve } from "../../core/registry/format.ts";
import { FULL_CHROMA_QUALITY, JPEG_SCORES } from "../common.ts";
import { WEBP_SCORES } from "../webp.ts";
import { type Encoding, optionsFor } from "./draft.ts";

const DEFAULT_LOOK = 80;

/** What a typical photo scores at this quality of the encoder. */
export function typicalScore({ lossy }: ImageFormat, quality: number): number {
  return interpolate(lossy?.scores ?? JPEG_SCORES, quality, 0);
}

/** The quality of the encoder at which a typical photo has this score. */
export function typicalQuality({ lossy }: ImageFormat, score: number): number {
  return Math.round(interpolate(lossy?.scores ?? JPEG_SCORES, score, 1));
}

/**
 * The encoding that `options` ask of a photo. If the format `isOpen`, which is ours to choose, their
 * quality stands for the look that WebP has at that number. For `"auto"`, it is a first guess.
 */
export function encodingFor(format: ImageFormat, options: LoadOptions, isOpen: boolean): Encoding {
  const { lossy } = format, own = optionsFor(format, options) ?? {};
  if (!lossy || options.lossless || own.lossless) return { format };
  if (own.quality !== undefined) return { format, quality: Number(own.quality) };
  const asked = options.quality;
  if (!isOpen && !options.autoQuality) return { format, quality: asked ?? lossy.defaultQuality };
  const look = asked ?? DEFAULT_LOOK;
  const score = interpolate(WEBP_SCORES, look, 0);
  return lossy.fullChromaScores && look >= FULL_CHROMA_QUALITY
    ? {
      format,
      quality: Math.round(interpolate(lossy.fullChromaScores, score, 1)),
      fullChroma: true,
    }
    : { format, quality: typicalQuality(format, score) };
}

/** Whether the quality of `encoding` is only a guess, which a search is to improve. */
export function isSearched({ format, quality }: Encoding, options: LoadOptions): boolean {
  return options.autoQuality === true && quality !== undefined &&
    optionsFor(format, options)?.quality === undefined;
}

/** The other coordinate of the point of `curve` whose coordinate `axis` is nearest to `value`. */
function interpolate(curve: ScoreCurve, value: number, axis: 0 | 1): number {
  const next = curve.findIndex((point) => point[axis] >= value);
  if (next <= 0) return curve.at(next)![1 - axis];
  const [from, to] = [curve[next - 1], curve[next]];
  const share = (value - from[axis]) / (to[axis] - from[axis]);
  return from[1 - axis] + share * (to[1 - axis] - from[1 - axis]);
}
