import { tint } from "../mod.ts";
import { type ImageParameters, MAX_SIDE } from "./image_parameters.ts";
import { badParameter } from "./problem.ts";
import { BOOLEAN, choice, decimal, integer, quote, type Syntax, text } from "./syntax.ts";

const PLACE = choice(
  "center",
  "north",
  "northeast",
  "east",
  "southeast",
  "south",
  "southwest",
  "west",
  "northwest",
);

const GRAVITY: Syntax<string> = {
  accepts: `${PLACE.accepts}, attention, or a point such as 0.3,0.6`,
  parse(text) {
    const point = text.split(",").map(decimal(0, 1).parse);
    if (point.length === 2 && !point.includes(undefined)) return text;
    return PLACE.parse(text) ?? choice("attention").parse(text);
  },
};

const CROP: Syntax<NonNullable<ImageParameters["crop"]>> = {
  accepts: "whole pixels as left,top,width,height, such as 0,0,800,600",
  parse(text) {
    if (!/^(\d{1,6},){3}\d{1,6}$/.test(text)) return undefined;
    const [left, top, width, height] = text.split(",").map(Number);
    return width && height ? [left, top, width, height] : undefined;
  },
};

const COLOUR: Syntax<string> = {
  accepts: "a colour's name, or 3, 4, 6 or 8 hexadecimal digits",
  parse(text) {
    const colour = text.replace(/^(?=[\da-f]+$)/i, "#");
    try {
      tint(colour); // The library is the judge of what a colour is.
      return colour;
    } catch {
      return undefined;
    }
  },
};

export const SOURCE = text("an http(s) URL or a path");

/** Every parameter that describes a picture, with its bounds. */
export const PARAMETERS: {
  readonly [Name in keyof Required<ImageParameters>]: Syntax<NonNullable<ImageParameters[Name]>>;
} = {
  preset: text("the name of a preset"),
  w: integer(1, MAX_SIDE),
  h: integer(1, MAX_SIDE),
  fit: choice("inside", "cover", "contain", "fill"),
  gravity: GRAVITY,
  dpr: decimal(0.5, 4),
  f: choice("auto", "jpeg", "png", "webp", "avif", "gif"),
  q: integer(1, 100),
  crop: CROP,
  trim: BOOLEAN,
  rotate: decimal(-360, 360),
  flip: choice("horizontal", "vertical", "both"),
  blur: decimal(0, 100),
  sharpen: decimal(0, 10),
  greyscale: BOOLEAN,
  tint: COLOUR,
  overlay: SOURCE,
  overlayGravity: PLACE,
  overlayScale: decimal(0.01, 1),
  overlayOpacity: decimal(0, 1),
  radius: integer(0, MAX_SIDE / 2),
  circle: BOOLEAN,
  pad: integer(0, 500),
  bg: COLOUR,
  animate: BOOLEAN,
  frame: integer(0, 86_400_000),
  v: text("a text of 1 to 64 characters", /^.{1,64}$/),
};

/** What a query that follows the syntaxes in `Table` holds. */
export type Parsed<Table> = {
  -readonly [Name in keyof Table]?: Table[Name] extends Syntax<infer Value> ? Value : never;
};

/** Reads a query. Anything unknown, repeated or out of bounds is a 400 that names it. */
export function parseQuery<Table extends Record<string, Syntax<unknown>>>(
  query: URLSearchParams,
  table: Table,
): Parsed<Table> {
  const parsed: Record<string, unknown> = {};
  for (const [name, written] of query) {
    if (!Object.hasOwn(table, name)) {
      throw badParameter(name, `is not a parameter; use ${Object.keys(table).join(", ")}`);
    }
    if (name in parsed) throw badParameter(name, "is given twice; give it once");
    parsed[name] = table[name].parse(written);
    if (parsed[name] === undefined) {
      throw badParameter(name, `must be ${table[name].accepts}, but is ${quote(written)}`);
    }
  }
  return parsed as Parsed<Table>;
}
