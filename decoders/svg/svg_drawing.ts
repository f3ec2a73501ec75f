import { Buffer } from "node:buffer";
import { GlideError, messageOf } from "../../core/error.ts";
import {
  area,
  factorInside,
  factorOutside,
  type Rectangle,
  scaled,
} from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { toBitmap } from "../../render/raster.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import type { Prepared } from "./prepared.ts";
import { decodeTimedOut, decodeTimeoutOf } from "../../core/executor/deadlines.ts";
import type { Cost } from "../../core/executor/routine.ts";
import type { PixelRequest, PixelSource } from "../../core/picture/picture.ts";
import { computeWithSharp } from "../../render/sharp/threads.ts";
import { checkLimit } from "../../core/limits.ts";

/** CSS has 96 pixels to the inch. libvips also zooms by this over 72, which has to be undone. */
const DPI = 96;
const ZOOM = DPI / 72;
/** libvips draws nothing much larger, and draws in tiles of this side. */
const LARGEST = { width: 32_000, height: 32_000 };
const TILE = 2000;
/** A filter sees only what is drawn, so this many pixels around a part are drawn with it. */
const FILTER_MARGIN = 64;
/** The decoded file, its RGBA and cairo's copy. */
export const BYTES_FOR_AN_EMBEDDED_PIXEL = 12;

const NAMESPACE = 'xmlns="http://www.w3.org/2000/svg"';

/** A prepared SVG that shows its `box` in a picture of the size `natural`. */
export class SvgDrawing implements PixelSource {
  constructor(readonly svg: Prepared, readonly box: Rectangle, readonly natural: Size) {}

  read({ size }: PixelRequest, context: DecodeContext): Promise<Bitmap> {
    checkLimit(context.limits, "maxPixels", "the drawing", area(size));
    return this.drawPart({ left: 0, top: 0, width: 1, height: 1 }, size, context);
  }

  drawPart(part: Rectangle, wanted: Size, context: DecodeContext): Promise<Bitmap> {
    const size = scaled(wanted, Math.min(1, factorInside(wanted, LARGEST)));
    const span = (start: "left" | "top", side: keyof Size) => {
      const pixel = part[side] / size[side];
      const [before, after] = [part[start], 1 - part[start] - part[side]].map((room) =>
        this.svg.weight.hasFilters ? Math.min(FILTER_MARGIN, Math.round(room / pixel)) : 0
      );
      const [pixels, whole] = [before + size[side] + after, this.natural[side]];
      const [from, length] = [(part[start] - before * pixel) * whole, pixels * pixel * whole];
      return { before, pixels, from, length };
    };
    const [x, y] = [span("left", "width"), span("top", "height")];
    const drawn = { width: x.pixels, height: y.pixels };
    const timeout = decodeTimeoutOf(context.options);
    const render = () => {
      const file = this.#file(drawn, `${x.from} ${y.from} ${x.length} ${y.length}`);
      // Preparing has bounded what the parser's limits are for, and pictures may be long.
      const image = openFile(file, { density: DPI, unlimited: true })
        .resize({ ...drawn, fit: "fill" }).extract({ ...size, left: x.before, top: y.before })
        .timeout({ seconds: Math.min(3600, Math.ceil(timeout / 1000)) });
      const draw = () => toBitmap(image).catch((error) => explain(error, wanted, timeout));
      return blamingFile("svg", draw);
    };
    return computeWithSharp(context, costOf(this.svg, drawn), render, { timed: true });
  }

  /** The root stays whole inside another, since its percentages refer to its own box. */
  #file({ width, height }: Size, view: string): Uint8Array {
    const { svg, box, natural } = this;
    // Rounding must not leave a sliver of letterbox.
    const fills = factorOutside(box, natural) / factorInside(box, natural) < 1.005;
    const outer = `<svg ${NAMESPACE} width="${width / ZOOM}" height="${height / ZOOM}" ` +
      `viewBox="${view}" preserveAspectRatio="none" font-size="16"><g transform="${
        svg.transform ?? ""
      }">`;
    const root = {
      ...svg,
      width: natural.width,
      height: natural.height,
      viewBox: box,
      ...fills && { preserveAspectRatio: "none" },
    };
    return Buffer.concat([
      Buffer.from(outer + backdrop(root) + startTag(root)),
      svg.body,
      Buffer.from("</svg></g></svg>"),
    ]);
  }
}

/** A prepared SVG as a file of its own, to be embedded in another. */
export function standalone(svg: Prepared): Uint8Array {
  const start = startTag(svg) + backdrop(svg.viewBox ? { ...svg, ...svg.viewBox } : svg);
  return Buffer.concat([Buffer.from(start), svg.body, Buffer.from("</svg>")]);
}

function startTag(
  { width, height, viewBox: box, preserveAspectRatio, attributes }: Prepared,
): string {
  const viewBox = box && `${box.left} ${box.top} ${box.width} ${box.height}`;
  const placing = Object.entries({ width, height, viewBox, preserveAspectRatio })
    .filter(([, value]) => value !== undefined).map(([name, value]) => ` ${name}="${value}"`);
  return `<svg ${NAMESPACE} overflow="visible"${placing.join("")}${attributes}>`;
}

function backdrop(svg: Prepared & Partial<Rectangle>): string {
  const { background, left = 0, top = 0, width = "100%", height = "100%" } = svg;
  if (!background) return "";
  return `<rect x="${left}" y="${top}" width="${width}" height="${height}" fill="${background}" ` +
    'stroke="none" shape-rendering="crispEdges"/>';
}

function costOf({ body, weight }: Prepared, size: Size): Cost {
  const { elements, shapes, outlines, surfaces, embeddedPixels } = weight;
  const tile = Math.min(size.width, TILE) * Math.min(size.height, TILE);
  const cachedTiles = size.width * Math.min(size.height, 2 * TILE);
  const document = 6 * body.length + 3000 * elements + BYTES_FOR_AN_EMBEDDED_PIXEL * embeddedPixels;
  // At worst, each shape covers the picture and each segment crosses every row.
  const microseconds = shapes * (50 + 0.01 * (area(size) + embeddedPixels)) +
    0.05 * outlines * size.height;
  return {
    bytes: 2 ** 23 + document + 4 * (area(size) + cachedTiles + surfaces * tile),
    microseconds,
    outputBytes: 4 * area(size) + body.length,
    isRough: true,
  };
}

/** Tells the bounds that a sound file can meet from damage. */
function explain(error: unknown, { width, height }: Size, timeout: number): never {
  const why = messageOf(error);
  if (/^timeout/.test(why)) throw decodeTimedOut(timeout);
  if (error instanceof GlideError || !/limit|exceeded|rendering failed/i.test(why)) throw error;
  const message = `the SVG is too complex to draw at ${width} × ${height} ` +
    `(${why.split("\n")[0]}); simplify it, or ask for a smaller size`;
  throw new GlideError("LIMIT_EXCEEDED", message, { causes: [error] });
}
