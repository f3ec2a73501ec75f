import type { Sharp } from "sharp";
import { messageOf } from "../../core/error.ts";
import { runRoutine } from "../../core/executor/run.ts";
import { area } from "../../core/picture/rectangle.ts";
import { openRaster, type Raster, toRaster } from "../../render/raster.ts";
import { openFile } from "../../render/sharp/open.ts";
import type { Draft, Encoding, Rendering } from "./draft.ts";
import scorer from "./estimate_score.ts";
import { isSearched, typicalQuality, typicalScore } from "./quality.ts";

/** The middle of 70 to 78, and a little more, since the estimate runs high on large pictures. */
const TARGET = 75;
/** A draft that is this close is kept. */
const CLOSE = 1;
/** From this close, the next guess is good enough to go unchecked. */
const NEAR = 4;
/** A format with no curve of its own gets twice as many, since its guesses are worse. */
const MAX_CHECKS = 3;
/** Outside these, the bytes saved or the likeness gained are too little for the risk or the cost. */
const [LOWEST_SCORE, HIGHEST_SCORE] = [35, 87];
/** A picture that needs a quality typical of this score lacks colour detail, so it gets full chroma. */
const SHORT_OF_COLOUR = 82;
/** Smaller than this, a picture has too little structure to be scored. */
const MIN_SIDE = 16;

/** Writes `encoding`, or with `quality("auto")` the quality at which the picture meets the target. */
export async function writeToTarget(
  rendering: Rendering,
  encoding: Encoding,
): Promise<Draft> {
  const { raster, frames, context } = rendering;
  const isScorable = Math.min(raster.width, raster.height / frames) >= MIN_SIDE;
  if (!isScorable || !isSearched(encoding, context.options)) return await rendering.write(encoding);
  const { format } = encoding;
  const hasCurve = format.lossy?.scores !== undefined;
  // The first frame stands for an animation: it is the only one that is sure to be coded whole.
  const first = { ...raster, height: raster.height / frames };
  first.data = raster.data.subarray(0, raster.data.length / frames);
  const hasAlpha = first.data.length > 3 * first.width * first.height;
  const reference = hasAlpha ? await onGrey(openRaster(first)) : first;

  let last: { typical: number; score: number } | undefined;
  for (let checks = 1;; checks++) {
    const draft = await rendering.write(encoding);
    const size = { width: first.width, height: first.height };
    const shown = format.decode
      ? await onGrey(openRaster({ ...size, data: await format.decode(draft.bytes, size, context) }))
      : await onGrey(openFile(draft.bytes, { ignoreIcc: true })).catch(ifUnreadable);
    if (!shown) {
      const warning = `the quality is a guess, since the ${format.name} format has no decode()`;
      return { ...draft, warnings: [...draft.warnings, warning] };
    }
    const pair = { ...size, reference: reference.data, encoded: shown.data };
    const score = await runRoutine(scorer, pair, {
      bytes: 24 * area(size),
      microseconds: area(size) / 30,
    }, context);
    if (Math.abs(score - TARGET) <= CLOSE) return draft;

    // How far a picture falls short of 100 is close to a fixed multiple of how far others do.
    const typical = typicalScore(format, encoding.quality!);
    const measured = last && (score - last.score) / (typical - last.typical);
    const slope = measured && measured > 0.1 ? measured : (100 - score) / (100 - typical);
    const wanted = typical + (TARGET - score) / slope;
    last = { typical, score };
    if (wanted > SHORT_OF_COLOUR && format.lossy?.subsamples && !encoding.fullChroma) {
      [encoding, last] = [{ ...encoding, fullChroma: true }, undefined];
      continue;
    }
    const quality = typicalQuality(format, Math.max(LOWEST_SCORE, Math.min(HIGHEST_SCORE, wanted)));
    if (quality === encoding.quality) return draft;
    encoding = { ...encoding, quality };
    const isLast = hasCurve
      ? checks >= MAX_CHECKS || Math.abs(score - TARGET) <= NEAR
      : checks >= 2 * MAX_CHECKS;
    if (isLast) return rendering.write(encoding);
  }
}

function ifUnreadable(error: unknown): undefined {
  if (!/unsupported image format/.test(messageOf(error))) throw error;
}

/** Both dark and light edges show on grey. */
function onGrey(image: Sharp): Promise<Raster> {
  return toRaster(image.flatten({ background: "#808080" }));
}
