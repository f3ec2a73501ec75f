import type { Weight } from "../prepared.ts";
import { type Element, indexById } from "./element.ts";

/** Elements that are drawn once per tile or vertex, or that read many pixels per pixel drawn. */
const UNBOUNDED = /^(pattern|marker|filter)$/;
/** The outline of a letter, in characters of path data. */
const LETTER_PATH_LENGTH = 60;
const MAX_DEPTH = 500;

/** The work of drawing one element, with all that it contains and refers to. */
type ElementWeight = Pick<Weight, "shapes" | "outlines" | "surfaces">;
const INFINITE_WEIGHT: ElementWeight = { shapes: Infinity, outlines: 0, surfaces: 0 };

/** What makes a document costly to draw, apart from its embedded pictures. */
export function weigh(root: Element): Weight {
  const byId = indexById(root);
  const known = new Map<Element, ElementWeight>();
  let [results, hasFilters, isUnbounded] = [0, false, false];

  const visit = (element: Element, depth: number): ElementWeight => {
    if (known.has(element) || depth > MAX_DEPTH) return known.get(element) ?? INFINITE_WEIGHT;
    known.set(element, INFINITE_WEIGHT); // For a reference to itself.
    const { name, attributes, children } = element;
    const properties = [...attributes, ...element.style.map(({ name, value }) => [name, value])];
    // Check every declared value, since we cannot tell which one librsvg accepts.
    const has = (property: string) =>
      properties.some(([name, value]) =>
        name === property && !/^(none|normal|auto|1)$/.test(value)
      );
    const [isFiltered, isMasked] = ["filter", "mask"].map(has);
    hasFilters ||= isFiltered;
    isUnbounded ||= isFiltered || UNBOUNDED.test(name) || has("stroke-dasharray");
    if (name === "filter") {
      // librsvg keeps each result that has a name until the filter ends.
      const names = new Set(element.elements.map(({ attributes }) => attributes.get("result")));
      results = Math.max(results, names.size);
    }

    const parts = element.elements;
    for (const [name, value] of properties) {
      const isLink = name === "href" && value.trim().startsWith("#");
      if (!isLink && !/url\(|\\/i.test(value)) continue;
      const id = isLink
        ? value.trim()
        : /^\s*url\(["']?(#[^"'()]+)["']?\)[^(\\]*$/.exec(value)?.[1];
      const target = byId.get(id ?? "");
      if (target) parts.push(target);
      // librsvg may still find it: it reads escapes, and `data:` addresses.
      else isUnbounded = true;
    }
    const work = { shapes: 1, outlines: 0, surfaces: 0 };
    work.outlines = (attributes.get("d") ?? attributes.get("points") ?? "").length;
    for (const child of /^(text|tspan|a)$/.test(name) ? children : []) {
      if (typeof child === "string") work.outlines += LETTER_PATH_LENGTH * child.length;
    }
    for (const part of parts) {
      const { shapes, outlines, surfaces } = visit(part, depth + 1);
      work.shapes += shapes;
      work.outlines += outlines;
      work.surfaces = Math.max(work.surfaces, surfaces);
    }
    const isLayer = isFiltered || ["clip-path", "opacity", "mix-blend-mode", "isolation"].some(has);
    work.surfaces += isMasked ? 3 : isLayer ? 1 : 0;
    known.set(element, work);
    return work;
  };

  const { shapes, outlines, surfaces } = visit(root, 0);
  return {
    elements: known.size,
    shapes: isUnbounded ? Infinity : shapes,
    outlines,
    surfaces: surfaces + (hasFilters ? 4 + results : 0),
    embeddedPixels: 0,
    hasFilters,
  };
}
