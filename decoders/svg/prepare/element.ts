import type { StepBudget } from "./step_budget.ts";

/** A CSS property and its value. */
export interface Declaration {
  readonly name: string;
  readonly value: string;
}

/** An element of SVG, or of the HTML in a `foreignObject`. */
export class Element {
  children: (Element | string)[] = [];
  parent?: Element;
  /** Its declarations from style sheets and the `style` attribute. The last valid one wins. */
  style: Declaration[] = [];

  constructor(
    /** Without a prefix. */
    readonly name: string,
    readonly attributes = new Map<string, string>(),
    readonly isSvg = true,
  ) {}

  get elements(): Element[] {
    return this.children.filter((child) => typeof child !== "string");
  }

  /** The text of it and its descendants. */
  get text(): string {
    return this.children.map((child) => typeof child === "string" ? child : child.text).join("");
  }

  append(...children: (Element | string)[]): this {
    for (const child of children) {
      if (typeof child !== "string") child.parent = this;
      this.children.push(child);
    }
    return this;
  }

  /** It and its descendants, in the order of the document. */
  all(found: Element[] = []): Element[] {
    found.push(this);
    for (const child of this.children) if (typeof child !== "string") child.all(found);
    return found;
  }

  /** A property's own value, from the style or else from the attribute of that name. */
  get(name: string): string | undefined {
    return this.styled(name) ?? this.attributes.get(name)?.trim();
  }

  /** A property's value here, or else at the nearest ancestor that has one. */
  inherited(name: string, budget: StepBudget): string | undefined {
    budget.spend(1 + this.style.length);
    const own = this.get(name);
    return own === undefined || own === "inherit" ? this.parent?.inherited(name, budget) : own;
  }

  styled(name: string): string | undefined {
    return this.style.findLast((declaration) => declaration.name === name)?.value;
  }

  /** Removes a property from the style and the attributes, and returns the value that it had. */
  take(name: string): string | undefined {
    const value = this.get(name);
    if (value === undefined) return undefined;
    this.style = this.style.filter((declaration) => declaration.name !== name);
    this.attributes.delete(name);
    return value;
  }
}

/** The first element with each id. */
export function indexById(root: Element): Map<string, Element> {
  const named = root.all().filter(({ attributes }) => attributes.has("id")).reverse();
  return new Map(named.map((element) => [`#${element.attributes.get("id")}`, element]));
}
