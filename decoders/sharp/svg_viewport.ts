import { Buffer } from "node:buffer";
import type { Rectangle } from "../../core/picture/rectangle.ts";
import type { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { contentBounds } from "../render/content_bounds.ts";

/** A comment, to be skipped, or the root element's name and attributes. */
const ROOT = /<!--[^]*?(?:-->|$)|<((?:[\w.-]+:)?svg)((?:\s+[^\s=<>]+\s*=\s*(?:"[^"]*"|'[^']*'))*)/g;
const ATTRIBUTE = /\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;
/** The root is looked for in this many bytes. */
const HEAD = 65_536;

/** Where a drawing's ink is looked for, and the size at which it is drawn to find it. */
const FIELD = { left: -8192, top: -8192, width: 16_384, height: 16_384 };
const PROBE = { width: 1024, height: 1024 };
/** What browsers give to a drawing that has no size. */
const FALLBACK = { left: 0, top: 0, width: 300, height: 150 };

/** The SVG with a viewBox around all that it draws, if it has neither a viewBox nor a size. */
export async function withViewport(
  svg: Uint8Array,
  draw: (svg: Uint8Array, size: Size) => Promise<Bitmap>,
): Promise<Uint8Array> {
  const head = Buffer.from(svg.subarray(0, HEAD)).toString("latin1");
  const root = head.matchAll(ROOT).find((match) => match[1]);
  if (!root) return svg;
  const given = new Map([...root[2].matchAll(ATTRIBUTE)].map(([, name, value]) => [name, value]));
  const isAbsolute = (side: string) => /\d[a-z\s]*.$/i.test(given.get(side) ?? "");
  if (given.has("viewBox") || (isAbsolute("width") && isAbsolute("height"))) return svg;

  const showing = ({ left, top, width, height }: Rectangle, size: Size) => {
    const attributes = new Map(given).set("viewBox", `"${left} ${top} ${width} ${height}"`)
      .set("width", `"${size.width}"`).set("height", `"${size.height}"`)
      .set("preserveAspectRatio", '"none"');
    const tag = `<${root[1]} ${[...attributes].map((pair) => pair.join("=")).join(" ")}`;
    const rest = svg.subarray(root.index + root[0].length);
    return Buffer.concat([svg.subarray(0, root.index), Buffer.from(tag, "latin1"), rest]);
  };
  const inkIn = async (field: Rectangle, slack: number) => {
    const ink = await contentBounds([await draw(showing(field, PROBE), PROBE)], [0, 0, 0, 0], 0);
    // Ink that reaches the edge is sized in percentages, and fills any viewport.
    if (!ink || ink.left + ink.width === PROBE.width || ink.top + ink.height === PROBE.height) {
      return;
    }
    const [x, y] = [field.width / PROBE.width, field.height / PROBE.height];
    return {
      left: Math.round(field.left + (ink.left - slack) * x),
      top: Math.round(field.top + (ink.top - slack) * y),
      width: Math.max(1, Math.round((ink.width + 2 * slack) * x)),
      height: Math.max(1, Math.round((ink.height + 2 * slack) * y)),
    };
  };
  const rough = await inkIn(FIELD, 2);
  const box = (rough && await inkIn(rough, 0)) ?? FALLBACK;
  return showing(box, box);
}
