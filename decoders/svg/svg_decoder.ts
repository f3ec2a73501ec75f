import { Picture } from "../../core/picture/picture.ts";
import { type Rectangle, scaled, whole } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import { contentBounds } from "../../render/content_bounds.ts";
import { blamingFile } from "../../render/sharp/open.ts";
import { FALLBACK, naturalSize } from "./natural_size.ts";
import { prepareSvg } from "./prepare_svg.ts";
import type { Prepared } from "./prepared.ts";
import { SvgDrawing } from "./svg_drawing.ts";

/** Where the ink of a drawing with no size is looked for, and at what resolution. */
const FIELD = { left: -8192, top: -8192, width: 16_384, height: 16_384 };
const PROBE = { width: 1024, height: 1024 };

/** Draws SVG, plain or gzipped, at the size that is wanted. It has no base URL to load from. */
export async function decode(bytes: Uint8Array, context: DecodeContext): Promise<Picture> {
  const { svg, box } = await context.share(
    "svg:prepared",
    (context) => blamingFile("svg", () => readSvg(bytes, context)),
  );
  for (const loss of svg.losses) context.warn(`the SVG is drawn without ${loss}`);
  const natural = naturalSize(svg, box);
  const header = {
    ...scaled(natural, 1),
    exactSize: natural,
    format: "svg",
    drawing: true,
    frames: 1,
    animated: false,
    hasAlpha: true,
  };
  return new Picture(header, new SvgDrawing(svg, box, natural));
}

/** The prepared file, and the part of its plane that shows. */
async function readSvg(
  bytes: Uint8Array,
  context: DecodeContext,
): Promise<{ svg: Prepared; box: Rectangle }> {
  const svg = await prepareSvg(bytes, context);
  const { width, height, viewBox } = svg;
  const box = viewBox ?? (width && height ? whole({ width, height }) : await findInk(svg, context));
  return { svg, box };
}

/** The box around all that a drawing draws: first roughly, then from close by. */
async function findInk(svg: Prepared, context: DecodeContext): Promise<Rectangle> {
  const inkIn = async (box: Rectangle, slack: number) => {
    const bare = { ...svg, background: undefined, transform: undefined };
    const all = whole({ width: 1, height: 1 });
    const probe = await new SvgDrawing(bare, box, box).drawPart(all, PROBE, context);
    const ink = await contentBounds([probe], { background: "transparent", threshold: 0 }, context);
    if (!ink) return undefined;
    const span = (start: "left" | "top", side: keyof Size) => {
      const unit = box[side] / PROBE[side];
      const [from, to] = [ink[start] - slack, ink[start] + ink[side] + slack]
        .map((edge) => Math.round(box[start] + edge * unit));
      return [from, Math.max(1, to - from)];
    };
    const [[left, width], [top, height]] = [span("left", "width"), span("top", "height")];
    // Ink that reaches the edge is sized in percentages, and fills any box.
    const isBounded = ink.left + ink.width < PROBE.width && ink.top + ink.height < PROBE.height;
    return isBounded ? { left, top, width, height } : undefined;
  };
  const rough = await inkIn(FIELD, 2);
  return (rough && await inkIn(rough, -0.25)) ?? FALLBACK;
}
