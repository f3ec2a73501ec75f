import type { Raster } from "../../render/raster.ts";

/** What sets a graphic apart from a photo. */
export interface Graphic {
  /** Whether subsampled chroma would dull some of it, if only the links beside a page's photo. */
  readonly needsChroma: boolean;
  /** Whether much of it is text or thin lines in colour. */
  readonly hasColouredLines: boolean;
  /** Whether it has more of them than a colourful photo on a plain ground can have. */
  readonly isMostlyLines: boolean;
}

/** Enough to recognise a photo, and then enough to find one line of text in a screenshot. */
const [FIRST_SAMPLES, SAMPLES] = [512, 16_384];
/** The share of a graphic's visible pixels, at least, that are exactly like their neighbours. */
const MIN_FLAT = 0.25;
/** Less will do beside coloured lines, since shrinking dense text leaves little that is flat. */
const MIN_FLAT_WITH_LINES = 0.1;
/** The share of the other pixels that lie on coloured lines, for each fact of a `Graphic`. */
const [FEW_LINES, SOME_LINES, MOSTLY_LINES] = [0.01, 0.02, 0.08];
/** How far to either side of a line its background is looked for, in pixels. */
const REACH = 3;
/** How far apart the colours of a line and its background are, in levels of red and blue. */
const MIN_CONTRAST = 70;

/** Looks at a sample of the pixels. Undefined for a photo. */
export function survey({ data, width, height }: Raster): Graphic | undefined {
  const [columns, rows] = [width - 2 * REACH, height - 2 * REACH];
  if (columns < 1 || rows < 1) return undefined;
  const channels = data.length / (width * height);
  const row = width * channels;
  const isSame = (a: number, b: number) =>
    data[a] === data[b] && data[a + 1] === data[b + 1] && data[a + 2] === data[b + 2];
  const contrast = (a: number, b: number) => {
    const green = data[a + 1] - data[b + 1];
    return Math.abs(data[a] - data[b] - green) + Math.abs(data[a + 2] - data[b + 2] - green);
  };
  const isOnLine = (at: number, step: number) =>
    Math.min(contrast(at, at - step), contrast(at, at + step)) >
      MIN_CONTRAST + contrast(at - step, at + step);

  let flat = 0, busy = 0, onLines = 0;
  for (let sample = 1; sample <= Math.min(SAMPLES, columns * rows); sample++) {
    // These steps cover a rectangle evenly, and fall in step with no grid or line of text.
    const x = REACH + Math.floor(sample * 0.7548776662 % 1 * columns);
    const y = REACH + Math.floor(sample * 0.5698402910 % 1 * rows);
    const at = y * row + x * channels;
    if (sample === FIRST_SAMPLES && flat < MIN_FLAT_WITH_LINES * (flat + busy)) return undefined;
    if (channels === 4 && data[at + 3] === 0) continue;
    if (isSame(at, at + channels) && isSame(at, at + row)) flat++;
    else {
      busy++;
      if (isOnLine(at, REACH * channels) || isOnLine(at, REACH * row)) onLines++;
    }
  }
  const hasColouredLines = onLines > SOME_LINES * busy;
  if (flat < (hasColouredLines ? MIN_FLAT_WITH_LINES : MIN_FLAT) * (flat + busy)) return undefined;
  const needsChroma = onLines > FEW_LINES * busy;
  return { needsChroma, hasColouredLines, isMostlyLines: onLines > MOSTLY_LINES * busy };
}
