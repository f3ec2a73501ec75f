import { checkLimit } from "../core/limits.ts";
import type { Picture } from "../core/picture/picture.ts";
import { checkFrames } from "../core/picture/pixels.ts";
import { area, type Rectangle, sameSize } from "../core/picture/rectangle.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import type { Animation } from "../core/results.ts";
import type { Size } from "../core/size.ts";
import { identity } from "./pass_geometry.ts";
import type { Pass } from "./plan_passes.ts";

/** A source's pixels, and the passes that are left to run on them. */
export interface Frames extends Animation {
  readonly passes: readonly Pass[];
}

/** Reads every frame of a source, or one by its index, for a render that is to run `passes`. */
export async function readFrames(
  picture: Picture,
  passes: readonly Pass[],
  which: "all" | number,
  context: DecodeContext,
): Promise<Frames> {
  const { header, source } = picture;
  const check = (pixels: number) =>
    checkLimit(context.limits, "maxPixels", header.drawing ? "the drawing" : "the picture", pixels);
  let pixels;
  if (source.drawPart) {
    const { part, size, rest } = splitDrawing(passes);
    [pixels, passes] = [await source.drawPart(part, size, context), rest];
  } else {
    const size = wantedSize(picture, passes);
    check(area(size));
    const frame = which !== "all" && which > 0 && { frame: which };
    pixels = await source.read({ size, animated: which === "all", ...frame }, context);
  }
  const frames = checkFrames(pixels);
  // A header need not have told the truth.
  check(area(frames[0]) * frames.length);
  const { delays, loop } = "frames" in pixels ? pixels : { delays: [0], loop: 0 };
  return { frames, delays, loop, passes };
}

/** The least size of the source from which the first pass loses nothing. */
export function wantedSize({ header }: Picture, [{ geometry }]: readonly Pass[]): Size {
  const { input, region, scale } = geometry;
  const side = (name: keyof Size) => {
    const full = Math.ceil(input[name] * scale[name] / region[name]);
    if (header.drawing) return full;
    // A crop is cut at full size, where its edges fall between pixels.
    return sameSize(region, input) ? Math.min(input[name], full) : input[name];
  };
  return { width: side("width"), height: side("height") };
}

/** The index of the frame that shows at `time`, or of the last. */
export function frameAt(delays: readonly number[], time: number): number {
  let end = 0;
  // Browsers show a frame of 10 ms or less for 100.
  const index = delays.findIndex((delay) => (end += delay > 10 ? delay : 100) > time);
  return index < 0 ? delays.length - 1 : index;
}

/** The part of a drawing that `passes` show, its size in pixels, and the passes left after that. */
function splitDrawing(
  [first, ...rest]: readonly Pass[],
): { part: Rectangle; size: Size; rest: Pass[] } {
  const { input, region, scale, window, orientation } = first.geometry;
  const span = (start: "left" | "top", side: keyof Size) => {
    const pixel = region[side] / scale[side] / input[side];
    return [region[start] / input[side] + window[start] * pixel, window[side] * pixel];
  };
  const [[left, width], [top, height]] = [span("left", "width"), span("top", "height")];
  const size = { width: window.width, height: window.height };
  const geometry = { ...identity(size), orientation };
  return { part: { left, top, width, height }, size, rest: [{ ...first, geometry }, ...rest] };
}
