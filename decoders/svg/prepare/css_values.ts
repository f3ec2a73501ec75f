import { calc } from "@csstools/css-calc";
import { color, serializeRGB } from "@csstools/css-color-parser";
import {
  type ComponentValue,
  isFunctionNode,
  isSimpleBlockNode,
} from "@csstools/css-parser-algorithms";
import { TokenType } from "@csstools/css-tokenizer";
import type { StepBudget } from "./step_budget.ts";
import { isToken, parseValues, textOf } from "./parse_css.ts";

/** Functions that librsvg lacks. It knows `rgb` and `hsl` with plain numbers and commas. */
const MODERN =
  /\b(?:(?:ok)?l(?:ab|ch)|color(?:-mix)?|hwb|light-dark|calc|min|max|clamp)\(|\b(?:rgb|hsl)a?\((?![\d\s.%]{1,20},)/i;

export function usesVariables(value: string): boolean {
  return /\bvar\(/i.test(value);
}

/** Rewrites CSS values into those that librsvg understands. */
export class CssValues {
  readonly #budget: StepBudget;
  readonly #parsed = new Map<string, ComponentValue[]>();
  readonly #lowered = new Map<string, string>();

  constructor(budget: StepBudget) {
    this.#budget = budget;
  }

  /** `value` with each `var()` replaced, or nothing if one has neither a value nor a fallback. */
  substitute(value: string, lookUp: (name: string) => string | undefined): string | undefined {
    if (!usesVariables(value)) return value;
    let isValid = true;
    const replace: Replace = (name, inside) => {
      if (name !== "var") return undefined;
      const [variable, fallback] = splitAtComma(inside);
      const found = lookUp(textOf(variable)) ?? (fallback && rewrite(fallback, replace));
      if (found === undefined) isValid = false;
      this.#budget.spend(10 + (found?.length ?? 0));
      return found ?? "";
    };
    const result = rewrite(this.parse(value), replace).trim();
    return isValid ? result : undefined;
  }

  /** `value` with `calc()` evaluated and its colours in sRGB, for a light colour scheme. */
  lower(value: string, currentColour: string): string {
    if (!MODERN.test(value)) return value;
    // librsvg resolves `currentcolor` on its own, but not inside a colour mix.
    const mixed = /(color-mix\(|\bfrom\s)/i.test(value);
    if (mixed) {
      value = value.replace(/\bcurrentcolor\b/gi, () => {
        this.#budget.spend(currentColour.length);
        return currentColour;
      });
    }
    if (!this.#lowered.has(value)) {
      const light: Replace = (name, inside) =>
        name === "light-dark" ? rewrite(splitAtComma(inside)[0], light) : undefined;
      const plain = rewrite(this.parse(rewrite(this.parse(value), light)), (_, __, node) => {
        const colour = color(node);
        // Browsers clip a colour that the screen cannot show.
        return colour && typeof colour.alpha === "number"
          ? String(serializeRGB(colour, false))
          : undefined;
      });
      this.#lowered.set(value, calc(plain, { toCanonicalUnits: true }).trim());
    }
    return this.#lowered.get(value)!;
  }

  /** The colour among the parts of a `background`. */
  colourIn(value: string): string | undefined {
    return this.parse(value).findLast((node) => color(node))?.toString();
  }

  parse(value: string): ComponentValue[] {
    this.#budget.spend(value.length);
    if (!this.#parsed.has(value)) this.#parsed.set(value, parseValues(value, this.#budget));
    return this.#parsed.get(value)!;
  }
}

/** The text that takes the place of a function, if any does. */
type Replace = (name: string, inside: ComponentValue[], node: ComponentValue) => string | undefined;

function rewrite(nodes: readonly ComponentValue[], replace: Replace): string {
  return nodes.map((node) => {
    if (isFunctionNode(node)) {
      return replace(node.getName().toLowerCase(), node.value, node) ??
        `${node.name[1]}${rewrite(node.value, replace)})`;
    }
    if (!isSimpleBlockNode(node)) return String(node);
    return node.startToken[1] + rewrite(node.value, replace) + node.endToken[1];
  }).join("");
}

function splitAtComma(nodes: ComponentValue[]): [ComponentValue[], ComponentValue[]?] {
  const comma = nodes.findIndex((node) => isToken(node, TokenType.Comma));
  return comma < 0 ? [nodes] : [nodes.slice(0, comma), nodes.slice(comma + 1)];
}
