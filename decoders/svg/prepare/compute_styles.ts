import type { StepBudget } from "./step_budget.ts";
import { type CssValues, usesVariables } from "./css_values.ts";
import { type Declaration, Element, indexById } from "./element.ts";
import { STEPS_FOR_AN_ELEMENT } from "./parse_document.ts";

/** The inherited values that librsvg cannot compute itself. */
interface Inherited {
  readonly variables: ReadonlyMap<string, string | undefined>;
  readonly colour: string;
}

/** The attributes that are CSS values too. */
const PRESENTATIONAL =
  /^(fill|stroke|stop-|flood-|lighting-|font-|color$|opacity$|filter$|mask$|clip-|marker-|display$|visibility$|transform-origin$|(letter|word)-spacing$|text-|(width|height|[cr]?[xy]|r)$)/;
/** Past this many nested `use`s, variables are no longer inherited. */
const MAX_USE_DEPTH = 8;

/** Resolves variables, `calc()` and modern colours in every element's style and attributes. */
export function computeStyles(root: Element, values: CssValues, budget: StepBudget): void {
  const byId = indexById(root);
  const declared = new Map<Element, Pick<Element, "style" | "attributes">>();
  const inheritedBy = new Map<Element, Inherited>();
  const uses: { use: Element; inherited: Inherited; depth: number }[] = [];

  const compute = (element: Element, outer: Inherited, depth: number) => {
    const { style, attributes } = element;
    const isVariable = style.some(({ value }) => usesVariables(value)) ||
      attributes.entries().some(([name, value]) =>
        PRESENTATIONAL.test(name) && usesVariables(value)
      );
    if (isVariable || style.some(isCustom)) {
      declared.set(element, { style, attributes: new Map(attributes) });
    }
    if (attributes.has("id")) inheritedBy.set(element, outer);
    const inherited = resolve(element, outer, values, budget);
    if (element.name === "use") uses.push({ use: element, inherited, depth });
    for (const child of element.elements) compute(child, inherited, depth);
  };
  compute(root, { variables: new Map(), colour: "black" }, 0);
  if (declared.size === 0) return;

  // What a `use` shows takes its variables from the `use`, so it needs a copy of its own.
  const copyOf = (element: Element): Element => {
    const { style, attributes } = declared.get(element) ?? element;
    budget.spend(STEPS_FOR_AN_ELEMENT + 20 * attributes.size + 4 * style.length);
    const copy = new Element(element.name, new Map(attributes), element.isSvg);
    copy.style = style;
    for (const child of element.children) {
      copy.append(typeof child === "string" ? child : copyOf(child));
    }
    return copy;
  };
  const copies = new Element("defs");
  const targets = new Map<string, Element | undefined>();
  for (const { use, inherited, depth } of uses) {
    const href = use.attributes.get("href") ?? "";
    const target = byId.get(href) ?? targets.get(href);
    if (!target || depth >= MAX_USE_DEPTH) continue;
    if (depth === 0 && inheritedBy.get(target)?.variables === inherited.variables) continue;
    const parts = target.all();
    budget.spend(parts.length);
    if (!parts.some((part) => declared.has(part) || part.name === "use")) continue;
    const copy = copyOf(target);
    const id = `glide-copy-${copies.children.length}`;
    copy.attributes.set("id", id);
    use.attributes.set("href", `#${id}`);
    targets.set(`#${id}`, target);
    copies.append(copy);
    compute(copy, inherited, depth + 1);
  }
  root.append(copies);
}

function isCustom({ name }: Declaration): boolean {
  return name.startsWith("--");
}

function resolve(
  element: Element,
  outer: Inherited,
  values: CssValues,
  budget: StepBudget,
): Inherited {
  const variables = variablesOf(element.style.filter(isCustom), outer.variables, values, budget);
  const computed = (value: string, colour: string) => {
    budget.spend(value.length / 8);
    const known = values.substitute(value, (name) => variables.get(name));
    const isUnset = known === undefined || /^(unset|revert)$/i.test(known);
    return isUnset ? undefined : values.lower(known, colour);
  };
  const own = computed(element.get("color") ?? "unset", outer.colour);
  const colour = own && !/^(inherit|currentcolor)$/i.test(own) ? own : outer.colour;
  const valueOf = (name: string, value: string) =>
    computed(value, name === "color" ? outer.colour : colour);

  for (const [name, text] of element.attributes) {
    if (!PRESENTATIONAL.test(name)) continue;
    const value = valueOf(name, text);
    if (value === undefined) element.attributes.delete(name);
    else element.attributes.set(name, value);
  }
  const declarations = element.style;
  element.style = [];
  for (const declaration of declarations) {
    if (isCustom(declaration)) continue;
    const { name } = declaration;
    const value = valueOf(name, declaration.value);
    if (value !== undefined) {
      element.style.push(value === declaration.value ? declaration : { name, value });
    } else {
      budget.spend(element.style.length);
      element.take(name);
    }
  }
  return variables === outer.variables && colour === outer.colour ? outer : { variables, colour };
}

/** The variables of an element. They may refer to each other in any order, but not in a cycle. */
function variablesOf(
  own: readonly Declaration[],
  outer: Inherited["variables"],
  values: CssValues,
  budget: StepBudget,
): Inherited["variables"] {
  if (own.length === 0) return outer;
  budget.spend(10 * (outer.size + own.length));
  const variables = new Map(outer);
  const pending = new Map(own.map(({ name, value }) => [name, value]));
  const lookUp = (name: string): string | undefined => {
    const value = pending.get(name);
    if (pending.delete(name) && value !== "inherit") {
      variables.set(name, undefined);
      if (value !== "initial") variables.set(name, values.substitute(value!, lookUp));
    }
    return variables.get(name);
  };
  for (const { name } of own) lookUp(name);
  return variables;
}
