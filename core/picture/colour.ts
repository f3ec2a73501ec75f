import colourModule from "@img/colour";
import { invalid } from "../validate.ts";

/** Red, green and blue from 0 to 255, and alpha from 0 to 1. */
export interface Colour {
  readonly r: number;
  readonly g: number;
  readonly b: number;
  readonly alpha: number;
}

// The package is CommonJS, but its types describe a default export.
const Color = colourModule as unknown as typeof colourModule.default;

export const WHITE: Colour = { r: 255, g: 255, b: 255, alpha: 1 };

/** The colour that `css` names. Throws `INVALID_OPTION`, naming `option`, if it names none. */
export function parseColour(option: string, css: string): Colour {
  try {
    const colour = Color(css.trim().toLowerCase());
    const [r, g, b] = colour.rgb().round().array();
    return { r, g, b, alpha: colour.alpha() };
  } catch {
    throw invalid(option, 'a CSS colour such as "white", "#f80" or "rgb(0 0 0 / 50%)"', css);
  }
}
