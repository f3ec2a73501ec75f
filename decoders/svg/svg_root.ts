import { Buffer } from "node:buffer";
import type { Rectangle } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";

/** A comment, to be skipped, or the root element's name and attributes. */
const ROOT = /<!--[^]*?(?:-->|$)|<((?:[\w.-]+:)?svg)((?:\s+[^\s=<>]+\s*=\s*(?:"[^"]*"|'[^']*'))*)/g;
const ATTRIBUTE = /([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;
/** The root is looked for in this many bytes. */
const HEAD = 2 ** 20;

/** CSS pixels in each unit. */
const UNITS = new Map(Object.entries({
  "": 1,
  px: 1,
  in: 96,
  cm: 96 / 2.54,
  mm: 96 / 25.4,
  pt: 96 / 72,
  pc: 16,
  em: 16,
  rem: 16,
  ex: 8,
}));

/** What an SVG's root element says of its size, and the way to make it say something else. */
export class SvgRoot {
  readonly #svg: Uint8Array;
  readonly #tag: RegExpExecArray;
  /** The values keep their quotes. */
  readonly #attributes: ReadonlyMap<string, string>;

  constructor(svg: Uint8Array) {
    const head = Buffer.from(svg.subarray(0, HEAD)).toString("latin1");
    const tag = head.matchAll(ROOT).find((match) => match[1]);
    if (!tag) throw new Error("it has no svg element");
    this.#svg = svg;
    this.#tag = tag;
    this.#attributes = new Map(tag[2].matchAll(ATTRIBUTE).map(([, name, value]) => [name, value]));
  }

  get viewBox(): Rectangle | undefined {
    const [left, top, width, height] = this.#text("viewBox").split(/[\s,]+/).map(Number);
    const isValid = width > 0 && height > 0 && Number.isFinite(left + top + width + height);
    return isValid ? { left, top, width, height } : undefined;
  }

  /** The width or height in CSS pixels, unless it is missing or a percentage. */
  length(side: keyof Size): number | undefined {
    const text = this.#text(side).toLowerCase();
    const pixels = parseFloat(text) * UNITS.get(text.slice(-3).replace(/^.*[\d.\s]/, ""))!;
    return pixels > 0 && pixels < Infinity ? pixels : undefined;
  }

  /** The file with these attributes set on its root. */
  with(changes: Record<string, string | number>): Uint8Array {
    const attributes = new Map(this.#attributes);
    for (const [name, value] of Object.entries(changes)) attributes.set(name, `"${value}"`);
    const { 0: old, 1: name, index } = this.#tag;
    const tag = `<${name} ${[...attributes].map((pair) => pair.join("=")).join(" ")}`;
    const [before, after] = [this.#svg.subarray(0, index), this.#svg.subarray(index + old.length)];
    return Buffer.concat([before, Buffer.from(tag, "latin1"), after]);
  }

  #text(name: string): string {
    return this.#attributes.get(name)?.slice(1, -1).trim() ?? "";
  }
}
