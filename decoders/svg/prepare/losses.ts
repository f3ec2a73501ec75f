import type { Element } from "./element.ts";

/** Anything but the values that change nothing. */
const NON_DEFAULT = /^(?!(none|normal|inherit|initial|unset|0[a-z]*)$)./i;

/** A property, those of its values that librsvg ignores, and what the picture then lacks. */
const IGNORED: readonly (readonly [string, RegExp, string])[] = [
  ["textLength", NON_DEFAULT, "the textLength of its text"],
  ["word-spacing", NON_DEFAULT, "the word-spacing of its text"],
  ["text-shadow", NON_DEFAULT, "the text-shadow of its text"],
  ["mix-blend-mode", /^plus-/i, "a mix-blend-mode that adds colours"],
  [
    "clip-path",
    /^(circle|ellipse|inset|polygon|path|rect|xywh|shape)\(/i,
    "a clip-path that is a CSS shape",
  ],
];

/** Adds to `losses` what a browser would draw of an element, and we cannot. */
export function noteLosses(element: Element, losses: Set<string>): void {
  if (element.name === "textPath") losses.add("text on a path");
  if (/^(text|tspan)$/.test(element.name) && /[1-9]/.test(element.attributes.get("rotate") ?? "")) {
    losses.add("the turning of single letters");
  }
  for (const [property, values, loss] of IGNORED) {
    if (values.test(element.get(property) ?? "")) losses.add(loss);
  }
}

/** Adds to `losses` if an element's background is more than a colour. */
export function noteBackground({ style }: Element, losses: Set<string>): void {
  const isRich = style.some(({ name, value }) =>
    /^background(-image)?$/.test(name) && /(gradient|url)\(/i.test(value)
  );
  if (isRich) losses.add("a CSS background other than a colour");
}
