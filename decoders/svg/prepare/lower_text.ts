import type { StepBudget } from "./step_budget.ts";
import { Element } from "./element.ts";
import { STEPS_FOR_AN_ELEMENT } from "./parse_document.ts";

/** The fonts that browsers take for the generic names, which diagrams were measured with. */
export function withBrowserFonts(families: string): string {
  return families.replace(
    /(?<![\w"'-])(sans-)?serif\s*$/i,
    (generic, sans) => `${sans ? "Arial" : "'Times New Roman'"}, ${generic}`,
  );
}

/** Applies `text-transform` to all the text in `element`. */
export function lowerCapitals(element: Element, outer = "none"): void {
  const kind = element.styled("text-transform")?.replace("inherit", outer) ?? outer;
  element.children.forEach((child, index, children) => {
    if (typeof child !== "string") lowerCapitals(child, kind);
    else if (kind === "uppercase") children[index] = child.toUpperCase();
    else if (kind === "lowercase") children[index] = child.toLowerCase();
    else if (kind === "capitalize") {
      children[index] = child.replace(/(?<![^\s-])\p{Ll}/gu, (letter) => letter.toUpperCase());
    }
  });
}

/** Rewrites the text properties that librsvg ignores. */
export function lowerText(element: Element, budget: StepBudget): void {
  const families = element.attributes.get("font-family");
  if (families) element.attributes.set("font-family", withBrowserFonts(families));
  element.style = element.style.map((declaration) => {
    const { name, value } = declaration;
    return /^font(-family)?$/.test(name) ? { name, value: withBrowserFonts(value) } : declaration;
  });
  if (element.name !== "text" && element.name !== "tspan") return;
  if (/^(pre|pre-wrap|break-spaces)$/.test(element.styled("white-space") ?? "")) {
    element.attributes.set("xml:space", "preserve");
  }
  const baseline = element.take("alignment-baseline");
  if (baseline && !/^(auto|baseline)$/.test(baseline)) {
    element.style.push({ name: "dominant-baseline", value: baseline });
  }
  // librsvg puts that edge at the top of the letters, and browsers at the top of the line.
  if (
    element.name === "text" && element.inherited("dominant-baseline", budget) === "text-before-edge"
  ) {
    element.style.push({ name: "baseline-shift", value: "-0.22em" });
  }
  placeLetters(element, budget);
}

/** PDF converters list a position for each letter, but librsvg reads only the first. */
function placeLetters(element: Element, budget: StepBudget): void {
  const lists = ["x", "y", "dx", "dy"]
    .map((name) => [name, element.attributes.get(name)?.trim().split(/[\s,]+/) ?? []] as const)
    .filter(([, list]) => list.length > 1);
  if (lists.length === 0 || element.elements.length > 0) return;
  let keepsSpaces = false;
  for (let at: Element | undefined = element; at; at = at.parent) {
    keepsSpaces ||= at.attributes.get("xml:space") === "preserve";
  }
  const letters = [...keepsSpaces ? element.text : element.text.trim().replace(/\s+/g, " ")];
  const placed = Math.min(letters.length, Math.max(...lists.map(([, list]) => list.length)));
  budget.spend(placed * STEPS_FOR_AN_ELEMENT);
  for (const [name] of lists) element.attributes.delete(name);
  element.children = [];
  for (let index = 0; index < placed; index++) {
    const span = new Element("tspan", new Map([["xml:space", "preserve"]]));
    for (const [name, list] of lists) if (list[index]) span.attributes.set(name, list[index]);
    element.append(
      span.append(index < placed - 1 ? letters[index] : letters.slice(index).join("")),
    );
  }
}
