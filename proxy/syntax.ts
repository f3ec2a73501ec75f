/** How one value of a query or a command line is written. */
export interface Syntax<Value> {
  /** Completes "must be …". */
  readonly accepts: string;
  /** The value, or undefined if `text` is not one. */
  parse(text: string): Value | undefined;
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): Syntax<number> {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return {
    accepts: `a whole number ${range}`,
    parse: (text) => /^\d+$/.test(text) && +text >= min && +text <= max ? +text : undefined,
  };
}

export function decimal(min: number, max: number): Syntax<number> {
  return {
    accepts: `a number from ${min} to ${max}`,
    parse: (text) =>
      /^-?(\d+(\.\d+)?|\.\d+)$/.test(text) && +text >= min && +text <= max ? +text : undefined,
  };
}

export function choice<const Value extends string>(...values: readonly Value[]): Syntax<Value> {
  return {
    accepts: `one of ${values.join(", ")}`,
    parse: (text) => values.find((value) => value === text),
  };
}

export function text(accepts: string, pattern = /./): Syntax<string> {
  return { accepts, parse: (text) => pattern.test(text) ? text : undefined };
}

/** A name with no value counts as true. */
export const BOOLEAN: Syntax<boolean> = {
  accepts: "true, false, 1 or 0",
  parse: (text) => /^(true|1|)$/.test(text) ? true : /^(false|0)$/.test(text) ? false : undefined,
};

export const BYTES: Syntax<number> = {
  accepts: "a size such as 500000, 256MB or 2GB",
  parse(text) {
    const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?|b)?$/i.exec(text) ?? [];
    const power = unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0;
    return amount ? Math.round(+amount * 1024 ** power) : undefined;
  },
};

/** Someone's text, cut short, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
