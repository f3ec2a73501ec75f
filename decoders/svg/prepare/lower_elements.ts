import type { Size } from "../../../core/size.ts";
import { boundingBox, outlineLength } from "./bounding_box.ts";
import type { StepBudget } from "./step_budget.ts";
import type { CssValues } from "./css_values.ts";
import { Element, indexById } from "./element.ts";
import { layOutLabel } from "./label_layout.ts";
import { toPixels, viewBoxOf } from "./lengths.ts";
import { noteBackground, noteLosses } from "./losses.ts";
import { lowerCapitals, lowerText } from "./lower_text.ts";
import { lowerTransform } from "./transforms.ts";

/** What the steps of preparing share. */
export interface Preparation {
  readonly budget: StepBudget;
  readonly values: CssValues;
  readonly losses: Set<string>;
}

const NOT_RENDERED = /^(style|script|title|desc|metadata|set|animate\w*|font|font-face)$/;
const RICH_HTML = /^(img|table|svg|math|canvas|video|iframe|object|input|select|textarea|hr)$/;
const EXTENSIONS = ["http://www.w3.org/1999/xhtml", "http://www.w3.org/1998/Math/MathML"];
/** The attributes that SVG 2 lets a style set. */
const GEOMETRY = new Map(Object.entries({
  rect: ["x", "y", "width", "height", "rx", "ry"],
  image: ["x", "y", "width", "height"],
  circle: ["cx", "cy", "r"],
  ellipse: ["cx", "cy", "rx", "ry"],
  path: ["d"],
}));

/** Rewrites the content of `root`, which shows in `viewport`, into the SVG that librsvg draws. */
export function lowerElements(root: Element, viewport: Size, preparation: Preparation): void {
  const byId = indexById(root);
  const lowerChildren = (parent: Element, viewport: Size) => {
    const { children } = parent;
    parent.children = [];
    children.forEach((child, index) => {
      if (typeof child === "string") return void parent.append(child);
      if (!isShown(child)) return;
      let element: Element | undefined = child;
      if (child.name === "foreignObject") {
        const next = children.slice(index + 1, index + 3).find((node) => typeof node !== "string");
        const hasPicture = parent.name === "switch" && next?.name === "image";
        element = labelOf(child, hasPicture, viewport, preparation);
      } else {
        lowerGeometry(child);
        lowerDashes(child, viewport, preparation.budget);
        lowerChildren(child, viewportIn(child, viewport));
        lowerText(child, preparation.budget);
      }
      if (!element) return;
      noteLosses(element, preparation.losses);
      // Children come first, since a group is measured with their transforms.
      lowerTransform(
        element,
        viewport,
        () => boundingBox(element, viewport, byId, preparation.budget),
      );
      parent.append(element);
    });
  };
  lowerCapitals(root);
  lowerChildren(root, viewport);
  lowerText(root, preparation.budget);
}

/** Ignores `requiredFeatures`, as browsers do. draw.io uses it to show other viewers a notice. */
function isShown({ name, isSvg, attributes }: Element): boolean {
  const extensions = attributes.get("requiredExtensions")?.trim().split(/\s+/) ?? [];
  attributes.delete("requiredFeatures");
  attributes.delete("requiredExtensions");
  return isSvg && !NOT_RENDERED.test(name) && extensions.every((name) => EXTENSIONS.includes(name));
}

function lowerGeometry(element: Element): void {
  for (const name of GEOMETRY.get(element.name) ?? []) {
    const value = element.styled(name);
    const plain = name === "d"
      ? /^path\(\s*["']([^"']*)/.exec(value ?? "")?.[1]
      : toPixels(value, 1) === undefined
      ? undefined
      : value;
    if (plain === undefined) continue;
    element.take(name);
    element.attributes.set(name, plain);
  }
}

/** librsvg ignores `pathLength`, which makes dashes a share of the outline. */
function lowerDashes(shape: Element, viewport: Size, budget: StepBudget): void {
  const stated = Number(shape.attributes.get("pathLength"));
  if (!(stated > 0)) return;
  const factor = outlineLength(shape, viewport, budget) / stated;
  for (const name of ["stroke-dasharray", "stroke-dashoffset"]) {
    const value = shape.inherited(name, budget) ?? "";
    budget.spend(100 + 10 * value.length);
    const lengths = value.split(/[\s,]+/).map((length) => factor * (toPixels(length) ?? NaN));
    if (lengths.every(Number.isFinite)) shape.style.push({ name, value: lengths.join() });
  }
}

/** The size that percentages refer to inside `element`. */
function viewportIn(element: Element, outer: Size): Size {
  if (element.name !== "svg" && element.name !== "symbol") return outer;
  const side = (name: keyof Size) => toPixels(element.get(name), outer[name]) ?? outer[name];
  return viewBoxOf(element) ?? { width: side("width"), height: side("height") };
}

/** A group with the text of a `foreignObject`, unless a fallback image follows and is better. */
function labelOf(
  foreignObject: Element,
  hasPicture: boolean,
  viewport: Size,
  { values, budget, losses }: Preparation,
): Element | undefined {
  if (foreignObject.all().some(({ name }) => RICH_HTML.test(name))) {
    if (hasPicture) return undefined;
    losses.add("HTML other than plain text in a foreignObject");
  }
  for (const element of foreignObject.all()) {
    noteBackground(element, losses);
    noteLosses(element, losses);
  }
  const length = (name: string, whole: number) => toPixels(foreignObject.take(name), whole) ?? 0;
  const [x, width] = ["x", "width"].map((name) => length(name, viewport.width));
  const [y, height] = ["y", "height"].map((name) => length(name, viewport.height));
  const group = new Element("g", foreignObject.attributes);
  group.style = foreignObject.style;
  const isClipped = foreignObject.get("overflow") !== "visible";
  if (isClipped && (width <= 0 || height <= 0)) return group;
  const label = layOutLabel(foreignObject, { width, height }, values, budget);
  label.attributes.set("transform", `translate(${x} ${y})`);
  return group.append(label);
}
