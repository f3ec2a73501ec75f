import { parseColour } from "../../core/picture/colour.ts";
import { withStep } from "../../core/picture/picture.ts";
import { scaled } from "../../core/picture/rectangle.ts";
import type { Step } from "../../core/picture/step.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import { integerIn, numberIn } from "../../core/validate.ts";

/** A wide blur is made on a smaller picture, which looks the same and bounds the cost. */
const WORKING_SIGMA = 8;

/** A Gaussian blur. `sigma`, from 0.3 to 1000, is its radius in pixels, as in CSS's `blur()`. */
export function blur(sigma = 5): Transformation {
  numberIn("blur's sigma", sigma, 0.3, 1000);
  if (sigma < 2 * WORKING_SIGMA) return filter({ kind: "blur", sigma });
  return {
    key: keyOf("blur", sigma),
    transform(picture) {
      const small = picture.resize(scaled(picture, WORKING_SIGMA / sigma));
      return withStep(small, { kind: "blur", sigma: WORKING_SIGMA }).resize(picture);
    },
  };
}

/** Makes edges crisper. `sigma`, from 0.1 to 10, is the size in pixels of the detail to bring out. */
export function sharpen(sigma = 1): Transformation {
  return filter({ kind: "sharpen", sigma: numberIn("sharpen's sigma", sigma, 0.1, 10) });
}

/** Takes all colour away. Transparency stays. */
export function greyscale(): Transformation {
  return { ...filter({ kind: "greyscale" }), scaleFree: true };
}

/** Turns the picture into shades of one CSS colour, keeping each pixel's lightness. */
export function tint(colour: string): Transformation {
  return filter({ kind: "tint", colour: parseColour("tint's colour", colour) });
}

/** Turns the picture into squares of one colour each, `side` pixels wide. */
export function pixelate(side: number): Transformation {
  return filter({ kind: "pixelate", side: integerIn("pixelate's side", side, 1) });
}

function filter(step: Step): Transformation {
  const { kind, ...settings } = step;
  return {
    key: keyOf(kind, ...Object.values(settings)),
    transform: (picture) => withStep(picture, step),
  };
}
