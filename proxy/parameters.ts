import { type ImageFormat, tint } from "../mod.ts";
import { formatSyntax } from "./formats.ts";
import { type ImageParameters, MAX_SIDE } from "./image_parameters.ts";
import {
  BOOLEAN,
  choice,
  decimal,
  integer,
  pixels,
  type Syntax,
  text,
  withSynonyms,
} from "./syntax.ts";

const PLACE = withSynonyms(
  choice(
    "center",
    "north",
    "northeast",
    "east",
    "southeast",
    "south",
    "southwest",
    "west",
    "northwest",
  ),
  {
    centre: "center",
    middle: "center",
    top: "north",
    topright: "northeast",
    right: "east",
    bottomright: "southeast",
    bottom: "south",
    bottomleft: "southwest",
    left: "west",
    topleft: "northwest",
  },
);

const ATTENTION = withSynonyms(choice("attention"), { smart: "attention", auto: "attention" });

const GRAVITY: Syntax<string> = {
  accepts: `${PLACE.accepts}, attention, or a point such as 0.3,0.6`,
  words: [...PLACE.words ?? [], "attention"],
  parse(text) {
    const point = text.split(",").map(decimal(0, 1).parse);
    if (point.length === 2 && !point.includes(undefined)) return text;
    return PLACE.parse(text) ?? ATTENTION.parse(text);
  },
};

const QUALITY: Syntax<number | "auto"> = {
  accepts: `${integer(1, 100).accepts}, or auto`,
  parse: (text) => integer(1, 100).parse(text) ?? choice("auto").parse(text),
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
  ifEmpty: (name) => `a # ends a URL, so leave it out: ${name}=fff`,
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
  w: pixels(1, MAX_SIDE),
  h: pixels(1, MAX_SIDE),
  fit: choice("inside", "cover", "contain", "fill"),
  gravity: GRAVITY,
  dpr: decimal(0.5, 4),
  // Which formats there are is known only to a registry. See `parametersFor`.
  f: text("the name of a format") as Syntax<"auto">,
  q: QUALITY,
  lossless: BOOLEAN,
  maxBytes: integer(1),
  crop: CROP,
  trim: BOOLEAN,
  rotate: decimal(-360, 360),
  flip: choice("horizontal", "vertical", "both"),
  blur: decimal(0, 100),
  sharpen: decimal(0, 10),
  pixelate: pixels(0, MAX_SIDE),
  greyscale: BOOLEAN,
  brightness: decimal(0, 10),
  saturation: decimal(0, 10),
  hue: decimal(-360, 360),
  contrast: decimal(0, 10),
  tint: COLOUR,
  negate: BOOLEAN,
  fallback: SOURCE,
  overlay: SOURCE,
  overlayGravity: PLACE,
  overlayScale: decimal(0.01, 1),
  overlayOpacity: decimal(0, 1),
  radius: pixels(0, MAX_SIDE / 2),
  circle: BOOLEAN,
  pad: pixels(0, 500),
  bg: COLOUR,
  animate: BOOLEAN,
  frame: integer(0, 86_400_000),
  page: integer(1, 1_000_000),
  v: text("a text of 1 to 64 characters", /^.{1,64}$/),
};

/** The parameters of a proxy that writes these formats. */
export function parametersFor(formats: readonly ImageFormat[]): typeof PARAMETERS {
  return { ...PARAMETERS, f: formatSyntax(formats) };
}
