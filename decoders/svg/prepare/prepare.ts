import type { Size } from "../../../core/size.ts";
import { FALLBACK, naturalSize } from "../natural_size.ts";
import type { Gap, Prepared } from "../prepared.ts";
import { xmlText } from "../xml_text.ts";
import { StepBudget, tooComplex } from "./step_budget.ts";
import { computeStyles } from "./compute_styles.ts";
import { CssValues } from "./css_values.ts";
import type { Element } from "./element.ts";
import { toPixels, viewBoxOf } from "./lengths.ts";
import { noteBackground } from "./losses.ts";
import { lowerElements, type Preparation } from "./lower_elements.ts";
import { matchRules } from "./match_rules.ts";
import { type CssRule, mediaMatches, parseSheet } from "./parse_css.ts";
import { parseDocument } from "./parse_document.ts";
import { lowerTransform } from "./transforms.ts";
import { weigh } from "./weigh.ts";
import { attributesOf, escaped, writeContent } from "./write_markup.ts";
import type { Routine } from "../../../core/executor/routine.ts";

const EMBEDDED_FILE = /url\(\s*["']?data:[\w/+.;=-]*,[\w+/=%\s]*(?:["']\s*)?\)/gi;

/** Prepares an SVG file. It blocks, for a time that the file's size bounds. */
const routine: Routine<Uint8Array, Prepared<(Uint8Array | Gap)[]>> = {
  module: import.meta.url,
  name: "SVG reader",
  baseBytes: 32 * 2 ** 20,
  // Loading the CSS libraries in a new Worker takes ten times as long.
  inlineMicroseconds: 32_000,
  load: () => (bytes) => {
    try {
      return prepare(bytes);
    } catch (error) {
      const isTooDeep = error instanceof RangeError || /nesting depth/i.test(`${error}`);
      throw isTooDeep ? tooComplex("has a style that is nested too deeply") : error;
    }
  },
};

export default routine;

function prepare(bytes: Uint8Array): Prepared<(Uint8Array | Gap)[]> {
  const budget = new StepBudget(bytes.length);
  const preparation = { budget, values: new CssValues(budget), losses: new Set<string>() };
  const root = parseDocument(xmlText(bytes), budget);
  const [width, height] = ["width", "height"].map((side) => toPixels(root.attributes.get(side)))
    .map((length) => length! > 0 ? length : undefined);
  const viewBox = viewBoxOf(root);
  const size = naturalSize({ width, height }, viewBox ?? FALLBACK);

  matchRules(root, rulesOf(root, size, preparation), budget);
  computeStyles(root, preparation.values, budget);
  lowerElements(root, viewBox ?? size, preparation);
  lowerTransform(root, size, () => undefined, "center");

  // librsvg would start from 12.
  if (!root.attributes.has("font-size")) root.attributes.set("font-size", "16");
  const background = backgroundOf(root, preparation);
  const [preserveAspectRatio, transform] = ["preserveAspectRatio", "transform"]
    .map((name) => root.take(name)).map((value) => value && escaped(value));
  for (const name of ["x", "y", "width", "height", "viewBox", "overflow"]) root.take(name);
  return {
    ...{ width, height, viewBox, preserveAspectRatio, transform, background },
    attributes: attributesOf(root, preparation),
    body: writeContent(root, preparation),
    weight: weigh(root),
    losses: [...preparation.losses],
  };
}

function rulesOf(root: Element, size: Size, { budget, losses }: Preparation): CssRule[] {
  return root.all().flatMap((element) => {
    const { name, attributes } = element;
    const isCss = /^(text\/css)?$/i.test(attributes.get("type") ?? "");
    if (name !== "style" || !isCss || !mediaMatches(attributes.get("media") ?? "", size)) return [];
    const css = element.text;
    if (/@font-face/i.test(css) && /url\(\s*["']?data:/i.test(css)) {
      losses.add("its embedded fonts");
    }
    // Fonts are most of such a sheet, and nothing here could use them.
    return parseSheet(css.replace(EMBEDDED_FILE, "none"), size, budget);
  });
}

function backgroundOf(root: Element, { values, losses }: Preparation): string | undefined {
  noteBackground(root, losses);
  const last = root.style.findLast(({ name }) => /^background(-color)?$/.test(name));
  const colour = last && values.colourIn(last.value);
  return colour && escaped(colour);
}
