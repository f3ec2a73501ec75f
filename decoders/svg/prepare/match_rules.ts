import { compile, type Options } from "css-select";
import { parse, type Selector, SelectorType } from "css-what";
import { GlideError } from "../../../core/error.ts";
import type { StepBudget } from "./step_budget.ts";
import type { Element } from "./element.ts";
import { type Block, type CssRule, parseStyle } from "./parse_css.ts";

type SvgNode = Element | string;

interface Candidate {
  readonly rule: CssRule;
  readonly matches: (element: Element) => boolean;
  readonly specificity: number;
  readonly order: number;
}

/** Gives each element its declarations, from `rules` and its own `style`, weakest first. */
export function matchRules(root: Element, rules: readonly CssRule[], budget: StepBudget): void {
  const candidates = indexRules(rules, budget);
  const styles = new Map<string, Block>();
  for (const element of root.all()) {
    const { name, attributes } = element;
    const classes = attributes.get("class")?.split(/\s+/).map((name) => `.${name}`) ?? [];
    const blocks: Block[] = ["*", name, `#${attributes.get("id")}`, ...new Set(classes)]
      .flatMap((key) => candidates.get(key) ?? [])
      .filter(({ matches }) => (budget.spend(2), matches(element)))
      .sort((a, b) =>
        Number(b.rule.isLayered) - Number(a.rule.isLayered) || a.specificity - b.specificity ||
        a.order - b.order
      )
      .map(({ rule }) => rule);
    const own = attributes.get("style");
    if (own !== undefined) {
      if (!styles.has(own)) styles.set(own, parseStyle(own, budget));
      blocks.push(styles.get(own)!);
    }
    for (const { normal, important } of blocks) {
      budget.spend(4 * (normal.length + important.length));
    }
    element.style = [
      ...blocks.flatMap(({ normal }) => normal),
      ...blocks.flatMap(({ important }) => important),
    ];
  }
}

/** The selectors, each under the id, class or name that its subject must have. */
function indexRules(rules: readonly CssRule[], budget: StepBudget): Map<string, Candidate[]> {
  const index = new Map<string, Candidate[]>();
  const options = { xmlMode: true, relativeSelector: false, adapter: adapterFor(budget) };
  rules.forEach((rule, order) => {
    for (const selector of orNothing(() => parse(rule.selectors)) ?? []) {
      const [key, specificity] = [keyOf(selector), specificityOf(selector)];
      const matches = orNothing(() => compile<SvgNode, Element>([selector], options));
      if (!matches) continue;
      if (!index.has(key)) index.set(key, []);
      index.get(key)!.push({ rule, matches, specificity, order });
    }
  });
  return index;
}

/** A selector that is invalid, or is for a state or a pseudo-element, matches nothing. */
function orNothing<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof GlideError) throw error;
  }
}

/** The parser marks `#id` and `.class`, which are otherwise like `[id=…]` and `[class~=…]`. */
function shorthandOf(part: Selector): string | undefined {
  if (part.type !== SelectorType.Attribute || part.ignoreCase !== "quirks") return undefined;
  return (part.name === "id" ? "#" : ".") + part.value;
}

function keyOf(selector: readonly Selector[]): string {
  const simple = ["attribute", "pseudo", "tag", "universal"];
  const subject = selector.slice(selector.findLastIndex(({ type }) => !simple.includes(type)) + 1);
  return subject.map(shorthandOf).find(Boolean) ??
    subject.find((part) => part.type === SelectorType.Tag)?.name ?? "*";
}

function specificityOf(selector: readonly Selector[]): number {
  const [ID, CLASS, NAME] = [2 ** 20, 2 ** 10, 1];
  return selector.reduce((sum, part) => {
    if (part.type === SelectorType.Tag) return sum + NAME;
    if (part.type === SelectorType.Attribute) {
      return sum + (shorthandOf(part)?.startsWith("#") ? ID : CLASS);
    }
    if (part.type !== SelectorType.Pseudo || part.name === "where") return sum;
    if (!Array.isArray(part.data)) return sum + CLASS;
    return sum + part.data.reduce((most, inner) => Math.max(most, specificityOf(inner)), 0);
  }, 0);
}

/** Charges every step through the tree to the budget, which bounds the cost of any selector. */
function adapterFor(budget: StepBudget): Options<SvgNode, Element>["adapter"] {
  const charge = <T>(value: T, steps = 1) => (budget.spend(steps), value);
  const sized = <T extends { length: number } | undefined>(value: T) =>
    charge(value, 1 + (value?.length ?? 0) / 8);
  return {
    isTag: (node): node is Element => charge(typeof node !== "string"),
    getAttributeValue: (element, name) => sized(element.attributes.get(name)),
    hasAttrib: (element, name) => charge(element.attributes.has(name)),
    getName: (element) => charge(element.name),
    getParent: (element) => charge(element.parent ?? null),
    getChildren: (node) => sized(typeof node === "string" ? [] : node.children),
    getSiblings: (node) => sized((typeof node !== "string" && node.parent?.children) || [node]),
    getText: (node) => sized(typeof node === "string" ? node : "."),
    removeSubsets: (nodes) => nodes,
  };
}
