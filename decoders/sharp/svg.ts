import { GlideError, messageOf } from "../../core/error.ts";
import { checkLimit } from "../../core/limits.ts";
import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { area, factorOutside, scaled } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { toBitmap } from "../render/raster.ts";
import { blamingFile, openFile } from "./open.ts";
import { withViewport } from "./svg_viewport.ts";

/** CSS has 96 pixels to the inch. libvips also zooms by this over 72, which has to be undone. */
const DPI = 96;
const ZOOM = DPI / 72;
/** libvips draws nothing much longer. */
const LONGEST_SIDE = 32_000;
const DEADLINE_SECONDS = 20;

/** A drawing, which is rendered at the size that is wanted. It has no base URL to load from. */
export async function decodeSvg(bytes: Uint8Array, context: DecodeContext): Promise<Picture> {
  const svg = await withViewport(bytes, (probe, size) => draw(probe, size, context));
  const natural = scaled(await openFile(svg, { density: DPI }).metadata(), 1 / ZOOM);
  const source: PixelSource = {
    read({ size }, context) {
      const most = LONGEST_SIDE / Math.max(natural.width, natural.height);
      const drawn = scaled(natural, Math.min(most, factorOutside(natural, size)));
      checkLimit(context.limits, "maxPixels", "the drawing", area(drawn));
      return draw(svg, drawn, context);
    },
  };
  const header = { ...natural, format: "svg", frames: 1, animated: false, hasAlpha: true };
  return new Picture(header, source);
}

function draw(svg: Uint8Array, size: Size, context: DecodeContext): Promise<Bitmap> {
  const image = openFile(svg, { density: DPI }).resize({ ...size, fit: "fill" })
    .timeout({ seconds: DEADLINE_SECONDS });
  const explainDeadline = (error: unknown) => {
    if (!messageOf(error).includes("timeout")) throw error;
    const message = `the SVG took over ${DEADLINE_SECONDS} seconds to draw; ask for a smaller size`;
    throw new GlideError("LIMIT_EXCEEDED", message, { causes: [error] });
  };
  return context.compute(
    area(size) * 12,
    () => blamingFile("svg", () => toBitmap(image).catch(explainDeadline)),
  );
}
