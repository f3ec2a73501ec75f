import type { Rectangle } from "../../../core/picture/rectangle.ts";
import type { Size } from "../../../core/size.ts";
import type { Element } from "./element.ts";
import { dimension, toPixels } from "./lengths.ts";

const DEGREES = new Map([["", 1], ["deg", 1], ["rad", 180 / Math.PI], ["grad", 0.9], [
  "turn",
  360,
]]);
const KEYWORDS = new Map(
  Object.entries({ left: "0%", top: "0%", center: "50%", right: "100%", bottom: "100%" }),
);
const ATTRIBUTES = new Map([
  ["linearGradient", "gradientTransform"],
  ["radialGradient", "gradientTransform"],
  ["pattern", "patternTransform"],
]);

/**
 * Turns an element's CSS transforms and their origin into the plain attribute of SVG 1.1. `ownBox`
 * measures the element, for a `transform-box` that is relative to the element itself.
 */
export function lowerTransform(
  element: Element,
  viewport: Size,
  ownBox: () => Rectangle | undefined,
  defaultOrigin = "0 0",
): void {
  const attribute = ATTRIBUTES.get(element.name) ?? "transform";
  const fromCss = (name: string) => element.styled(name) === undefined ? "" : element.take(name)!;
  const written = element.attributes.get(attribute) ?? "";
  const single = ["translate", "rotate", "scale"].map((name) => [name, fromCss(name)])
    .filter(([, value]) => value && value !== "none")
    .map(([name, value]) => `${name}(${value.split(/\s+/)})`).join(" ");
  const list = fromCss("transform");
  const origin = element.take("transform-origin") ?? defaultOrigin;
  const isOwnBox = /^(fill|content|stroke|border)-box$/.test(fromCss("transform-box"));
  if (!single && !list && !written) return;

  const box = (isOwnBox && ownBox()) || { ...viewport, left: 0, top: 0 };
  const transform = `${asSvg(single, box) ?? ""} ${
    (list ? asSvg(list, box) : undefined) ?? written
  }`;
  const [x, y] = originIn(origin, box);
  const turned = x || y ? `translate(${x} ${y}) ${transform} translate(${-x} ${-y})` : transform;
  element.attributes.set(attribute, turned.trim());
}

function originIn(origin: string, box: Rectangle): [number, number] {
  let [x, y = "center"] = origin.toLowerCase().split(/\s+/, 2);
  if (/top|bottom/.test(x) || /left|right/.test(y)) [x, y] = [y, x];
  const across = toPixels(KEYWORDS.get(x) ?? x, box.width);
  const down = toPixels(KEYWORDS.get(y) ?? y, box.height);
  const isValid = across !== undefined && down !== undefined;
  return isValid ? [box.left + across, box.top + down] : [box.left, box.top];
}

/** A CSS transform list in SVG's syntax, seen from the front, or nothing if it is invalid. */
function asSvg(list: string, box: Size): string | undefined {
  if (list === "none") return "";
  const calls = list.toLowerCase().split(")").filter((call) => call.trim()).map((call) => {
    const [name, inside = ""] = call.split("(");
    return callAsSvg(name.trim(), inside.split(","), box);
  }).join(" ");
  return calls.includes("NaN") ? undefined : calls;
}

function callAsSvg(name: string, parts: readonly string[], box: Size): string {
  const [a, b] = parts;
  const x = (text: string) => toPixels(text, box.width) ?? NaN;
  const y = (text: string) => toPixels(text, box.height) ?? NaN;
  const factor = (text: string) => toPixels(text, 1) ?? NaN;
  const angle = (text: string) => {
    const [number, unit] = dimension(text) ?? [NaN, ""];
    return number * (DEGREES.get(unit) ?? NaN);
  };
  const radians = (text: string) => angle(text) * Math.PI / 180;
  switch (name) {
    case "translate":
    case "translate3d":
      return `translate(${x(a)} ${y(b ?? "0")})`;
    case "translatex":
      return `translate(${x(a)})`;
    case "translatey":
      return `translate(0 ${y(a)})`;
    case "scale":
    case "scale3d":
      return `scale(${factor(a)} ${factor(b ?? a)})`;
    case "scalex":
      return `scale(${factor(a)} 1)`;
    case "scaley":
      return `scale(1 ${factor(a)})`;
    case "rotate":
    case "rotatez":
      return `rotate(${b === undefined ? angle(a) : NaN})`;
    case "rotatex":
      return `scale(1 ${Math.cos(radians(a))})`;
    case "rotatey":
      return `scale(${Math.cos(radians(a))} 1)`;
    case "skew":
    case "skewx":
      return `matrix(1 ${Math.tan(radians(b ?? "0"))} ${Math.tan(radians(a))} 1 0 0)`;
    case "skewy":
      return `skewY(${angle(a)})`;
    case "matrix":
      return `matrix(${[0, 1, 2, 3, 4, 5].map((index) => factor(parts[index]))})`;
    case "matrix3d":
      return `matrix(${[0, 1, 4, 5, 12, 13].map((index) => factor(parts[index]))})`;
    default:
      return ["translatez", "scalez", "perspective"].includes(name) ? "" : "NaN";
  }
}
