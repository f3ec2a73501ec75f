import { setImmediate } from "node:timers/promises";
import { parseColour } from "../../core/picture/colour.ts";
import { keyOf, placed, type Transformation } from "../../core/picture/transformation.ts";
import type { Bitmap } from "../../core/results.ts";
import { numberIn } from "../../core/validate.ts";
import { renderAnimation } from "../render/render_pixels.ts";

/** The edges of what is kept so far. The right and the bottom are the first pixels past it. */
type Bounds = Record<"left" | "top" | "right" | "bottom", number>;

/** How many pixels are searched before the event loop gets a turn. */
const BATCH = 500_000;

/**
 * Cuts off a plain border: pixels whose channels are all within `threshold` (10 of 255 by default)
 * of `background` (the top left pixel by default). An animation keeps what any frame uses, and a
 * picture that is all border is left whole.
 */
export function trim(options: { background?: string; threshold?: number } = {}): Transformation {
  const threshold = numberIn("trim's threshold", options.threshold ?? 10, 0, 255);
  const colour = options.background === undefined
    ? undefined
    : parseColour("trim's background", options.background);
  return placed({
    key: keyOf("trim", colour, threshold),
    scaleFree: true,
    async transform(picture, _size, context) {
      const { frames } = await renderAnimation(picture, context);
      const border = colour
        ? [colour.r, colour.g, colour.b, colour.alpha * 255]
        : [...frames[0].data.subarray(0, 4)];
      const bounds = { left: picture.width, top: picture.height, right: 0, bottom: 0 };
      for (const frame of frames) await widen(bounds, frame, border, threshold);
      const { left, top, right, bottom } = bounds;
      if (right === 0) return picture;
      return picture.crop({ left, top, width: right - left, height: bottom - top });
    },
  });
}

/** Widens `bounds` to hold every pixel of `frame` that is not border. */
async function widen(
  bounds: Bounds,
  frame: Bitmap,
  border: number[],
  threshold: number,
): Promise<void> {
  const { data, width, height } = frame;
  const isContent = (x: number, y: number) => {
    const at = (y * width + x) * 4;
    if (Math.abs(data[at + 3] - border[3]) > threshold) return true;
    // The colour of what cannot be seen does not count.
    const differs = (channel: number) =>
      Math.abs(data[at + channel] - border[channel]) * data[at + 3] > threshold * 255;
    return differs(0) || differs(1) || differs(2);
  };
  const rowsInBatch = Math.ceil(BATCH / width);
  for (let y = 0; y < height; y++) {
    if (y % rowsInBatch === 0) await setImmediate();
    let [first, last] = [0, width - 1];
    while (first < width && !isContent(first, y)) first++;
    if (first === width) continue;
    while (!isContent(last, y)) last--;
    bounds.left = Math.min(bounds.left, first);
    bounds.right = Math.max(bounds.right, last + 1);
    bounds.top = Math.min(bounds.top, y);
    bounds.bottom = Math.max(bounds.bottom, y + 1);
  }
}
