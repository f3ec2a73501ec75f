import { type Animation, Bitmap } from "../results.ts";
import { invalid } from "../validate.ts";
import { sameSize } from "./rectangle.ts";

/** The frames of a still or an animation, if they are whole and all of one size. */
export function checkFrames(pixels: Bitmap | Animation): readonly Bitmap[] {
  if (!("frames" in pixels)) return [new Bitmap(pixels)];
  const frames = pixels.frames.map((frame) => new Bitmap(frame));
  if (frames.length === 0 || !frames.every((frame) => sameSize(frame, frames[0]))) {
    throw invalid("An Animation's frames", "one or more Bitmaps of one size", pixels.frames);
  }
  if (pixels.delays?.length !== frames.length) {
    throw invalid("An Animation's delays", "one for each frame", pixels.delays);
  }
  return frames;
}

/** Whether any of these RGBA pixels is less than opaque. */
export function hasTransparency(rgba: Uint8Array): boolean {
  for (let at = 3; at < rgba.length; at += 4) if (rgba[at] !== 255) return true;
  return false;
}
