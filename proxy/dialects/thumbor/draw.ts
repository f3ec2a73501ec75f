import { cover, type Rectangle, type Size } from "../../../mod.ts";
import type { Canvas } from "../canvas.ts";
import { layOut, type Shaping } from "./geometry.ts";

/** Takes a picture through thumbor's geometry. Returns the box that later filters aim at. */
export async function shape(canvas: Canvas, shaping: Shaping): Promise<Size> {
  const source = canvas.picture;
  const trimmed = await trimmedPart(canvas, shaping.trim);
  const { cropped, window, result, box } = layOut(shaping, source, trimmed);
  canvas.crop(trimmed.left + cropped.left, trimmed.top + cropped.top, cropped);
  const isCut = window.width < cropped.width || window.height < cropped.height;
  if (isCut && shaping.smart && !shaping.focals) await canvas.apply(cover("attention"), result);
  else {
    // thumbor cuts and then scales. The other way round, a JPEG can shrink while it loads.
    const [x, y] = [result.width / window.width, result.height / window.height];
    canvas.resize(cropped.width * x, cropped.height * y);
    const left = Math.min(Math.round(window.left * x), canvas.width - result.width);
    const top = Math.min(Math.round(window.top * y), canvas.height - result.height);
    canvas.crop(left, top, result);
  }
  await canvas.mirror(shaping.flipX, shaping.flipY);
  return box;
}

/** What lies further from a corner's colour than the tolerance, by Euclid's distance. */
async function trimmedPart(canvas: Canvas, trim: Shaping["trim"]): Promise<Rectangle> {
  if (!trim) return { left: 0, top: 0, width: canvas.width, height: canvas.height };
  const corner = trim.fromEnd ? "southeast" : "northwest";
  return await canvas.content({ method: "distance", threshold: trim.tolerance, corner });
}

/** The answer to a `meta` URL: what would be done to a source of this size. */
export function metaOf(shaping: Shaping, url: string, source: Size & { frames: number }): unknown {
  const { width, height, frames: frameCount } = source;
  const { cropped, window, result } = layOut(shaping, source, { left: 0, top: 0, width, height });
  const differs = (a: Size, b: Size) => a.width !== b.width || a.height !== b.height;
  const crop = ({ left, top, width, height }: Rectangle) => (
    { type: "crop", left, top, right: left + width, bottom: top + height }
  );
  const target = { width: result.width, height: result.height };
  const operations = [
    differs(cropped, source) && crop(cropped),
    differs(window, cropped) && crop(window),
    differs(result, window) && { type: "resize", ...target },
    shaping.flipX && { type: "flip_horizontally" },
    shaping.flipY && { type: "flip_vertically" },
  ].filter(Boolean);
  return { thumbor: { source: { url, width, height, frameCount }, operations, target } };
}
