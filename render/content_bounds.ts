import { checkKeys } from "../core/picture/check_settings.ts";
import { parseColour } from "../core/picture/colour.ts";
import { type Rectangle, whole } from "../core/picture/rectangle.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import type { Bitmap } from "../core/results.ts";
import { numberIn, oneOf } from "../core/validate.ts";
import { forEachRow } from "./in_slices.ts";
import { openRaster } from "./raster.ts";
import { runSharp } from "./sharp/run_sharp.ts";

/** What counts as a picture's border. */
export interface BorderOptions {
  /** Its CSS colour. Default: that of the pixel in `corner`. */
  readonly background?: string;
  /** Where that pixel is. `"median"` takes only the default: `"northwest"`. */
  readonly corner?: "northwest" | "southeast";
  /** How far from that colour a pixel of the border may be. Default: 10. */
  readonly threshold?: number;
  /**
   * How that is measured: by the channel that differs most (the default), by the distance over all
   * four channels, or as libvips does, after a median filter against noise.
   */
  readonly method?: "channels" | "distance" | "median";
}

/** The least rectangle that holds what any frame has besides its border. Undefined if that is nothing. */
export async function contentBounds(
  frames: readonly Bitmap[],
  options: BorderOptions,
  context: DecodeContext,
): Promise<Rectangle | undefined> {
  checkKeys("contentBounds's options", options, ["background", "corner", "threshold", "method"]);
  const { background, corner = "northwest", threshold = 10, method = "channels" } = options;
  oneOf("A border's corner", corner, ["northwest", "southeast"]);
  oneOf("A border's method", method, ["channels", "distance", "median"]);
  numberIn("A border's threshold", threshold, 0);
  const colour = background === undefined ? undefined : parseColour("background", background);
  const [r, g, b, a] = colour
    ? [colour.r, colour.g, colour.b, colour.alpha * 255]
    : frames[0].data.subarray(...corner === "northwest" ? [0, 4] : [-4]);
  const isContent = (row: Uint8Array, at: number) => {
    const red = row[at] - r,
      green = row[at + 1] - g,
      blue = row[at + 2] - b,
      alpha = row[at + 3] - a;
    if (method === "distance") {
      return red ** 2 + green ** 2 + blue ** 2 + alpha ** 2 > threshold ** 2;
    }
    // A colour counts only as much as it can be seen.
    const seen = Math.max(Math.abs(red), Math.abs(green), Math.abs(blue)) * row[at + 3] / 255;
    return Math.max(seen, Math.abs(alpha)) > threshold;
  };

  let [left, top, right, bottom] = [Infinity, Infinity, 0, 0];
  const include = (part: Rectangle) => {
    [left, right] = [Math.min(left, part.left), Math.max(right, part.left + part.width)];
    [top, bottom] = [Math.min(top, part.top), Math.max(bottom, part.top + part.height)];
  };
  for (const frame of frames) {
    if (method === "median") include(await trimmedByLibvips(frame, threshold, background, context));
    else {
      await forEachRow(frame, (row, y) => {
        let [first, last] = [0, frame.width - 1];
        while (first < frame.width && !isContent(row, 4 * first)) first++;
        if (first === frame.width) return;
        while (!isContent(row, 4 * last)) last--;
        include({ left: first, top: y, width: last - first + 1, height: 1 });
      });
    }
  }
  return right > 0 ? { left, top, width: right - left, height: bottom - top } : undefined;
}

async function trimmedByLibvips(
  frame: Bitmap,
  threshold: number,
  background: string | undefined,
  context: DecodeContext,
): Promise<Rectangle> {
  // Its filter needs this much.
  if (frame.width < 3 || frame.height < 3) return whole(frame);
  const image = openRaster(frame).trim({ threshold, background }).extractChannel(0).raw();
  const { info } = await runSharp(image, frame, context);
  const { trimOffsetLeft = 0, trimOffsetTop = 0, width, height } = info;
  return { left: Math.abs(trimOffsetLeft), top: Math.abs(trimOffsetTop), width, height };
}
