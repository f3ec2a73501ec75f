import { parseXml, XmlElement, XmlText } from "@rgrove/parse-xml";
import { type StepBudget, tooComplex } from "./step_budget.ts";
import { Element } from "./element.ts";

const SVG = "http://www.w3.org/2000/svg";
const XLINK = "http://www.w3.org/1999/xlink";
/** librsvg's parser stops at 256, and we add a few levels. */
const MAX_DEPTH = 240;
const MAX_ENTITY_DEPTH = 16;
export const STEPS_FOR_AN_ELEMENT = 150;

const ENTITY = /<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|(?:SYSTEM|PUBLIC)\s)/g;
/** An entity reference, or a CDATA section or comment, in which none is expanded. */
const REFERENCE = /&([\w.:-]+);|<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)/g;

/** The root of an SVG, with namespaces resolved. It throws if the text is not well formed. */
export function parseDocument(text: string, budget: StepBudget): Element {
  // Browsers refuse space before the declaration, but templates leave it and it does no harm.
  const xml = expandEntities(text.trimStart(), budget);
  for (let at = xml.indexOf("<"); at >= 0; at = xml.indexOf("<", at + 1)) {
    budget.spend(STEPS_FOR_AN_ELEMENT);
  }
  try {
    const root = parseXml(xml).root!;
    // A root that names no namespace, as in markup cut from a page, is taken for SVG.
    const element = convert(root, new Scope(undefined, { xmlns: SVG, "xmlns:xlink": XLINK }), 0);
    if (element.name !== "svg" || !element.isSvg) throw new Error("its root is no svg element");
    return element;
  } catch (error) {
    throw error instanceof RangeError ? tooDeep() : error;
  }
}

function tooDeep(): Error {
  return tooComplex(`is nested more than ${MAX_DEPTH} deep`);
}

/** Illustrator keeps namespaces and styles in entities. External ones expand to nothing. */
function expandEntities(xml: string, budget: StepBudget): string {
  const subset = /<!DOCTYPE[^[>]{0,1000}\[/.exec(xml.slice(0, 2 ** 18));
  if (!subset) return xml;
  const length = xml.slice(subset.index).search(/\]\s*>/);
  if (length < 0) return xml;
  const end = xml.indexOf(">", subset.index + length) + 1;
  const entities = new Map<string, string>();
  for (const [, name, double, single] of xml.slice(subset.index, end).matchAll(ENTITY)) {
    const value = double ?? single ?? "";
    const quoted = value.includes("<") ? value : value.replace(/["']/g, characterReference);
    if (!entities.has(name)) entities.set(name, quoted);
  }
  const expand = (text: string, depth: number): string =>
    text.replace(REFERENCE, (match, name) => {
      const value = entities.get(name);
      if (value === undefined) return match;
      if (depth > MAX_ENTITY_DEPTH) throw new Error(`the entity "${name}" contains itself`);
      budget.spend(10 + 2 * value.length);
      return expand(value, depth + 1);
    });
  return xml.slice(0, subset.index) + expand(xml.slice(end), 0);
}

export function characterReference(character: string): string {
  return `&#${character.charCodeAt(0)};`;
}

/** The namespaces that are declared around an element. */
class Scope {
  constructor(readonly outer: Scope | undefined, readonly attributes: Record<string, string>) {}

  /** The namespace of a name's prefix, or the default one. */
  namespaceOf(name: string): string | undefined {
    const colon = name.indexOf(":");
    const declaration = colon < 0 ? "xmlns" : `xmlns:${name.slice(0, colon)}`;
    let namespace = this.attributes[declaration];
    for (let at = this.outer; at && namespace === undefined; at = at.outer) {
      namespace = at.attributes[declaration];
    }
    return namespace;
  }
}

function convert(node: XmlElement, outer: Scope, depth: number): Element {
  if (depth > MAX_DEPTH) throw tooDeep();
  const scope = new Scope(outer, node.attributes);
  const attributes = new Map<string, string>();
  for (const [name, value] of Object.entries(node.attributes)) {
    if (name === "xml:space" || name === "xml:lang") attributes.set(name, value);
    else if (!name.includes(":") && name !== "xmlns") attributes.set(name, value);
    else if (name.endsWith(":href") && scope.namespaceOf(name) === XLINK) {
      attributes.set("href", node.attributes.href ?? value);
    }
  }
  const name = node.name.slice(node.name.indexOf(":") + 1);
  const element = new Element(name, attributes, scope.namespaceOf(node.name) === SVG);
  for (const child of node.children) {
    if (child instanceof XmlElement) element.append(convert(child, scope, depth + 1));
    else if (child instanceof XmlText) element.append(child.text);
  }
  return element;
}
