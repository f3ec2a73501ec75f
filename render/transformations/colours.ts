import { parseColour } from "../../core/picture/colour.ts";
import { withStep } from "../../core/picture/picture.ts";
import type { Step, Triple } from "../../core/picture/step.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import { invalid, numberIn } from "../../core/validate.ts";
import { hasAlphaChannel } from "../transparency.ts";

const UNMODULATED = { kind: "modulate", brightness: 1, saturation: 1, hue: 0 } as const;
const MIDDLE_GREY = 128;

/** Multiplies lightness by `factor`, from 0 (black) to 100. 1 changes nothing. */
export function brightness(factor: number): Transformation {
  const step = { ...UNMODULATED, brightness: numberIn("brightness's factor", factor, 0, 100) };
  return recolour(keyOf("brightness", factor), step, factor === 1);
}

/** Multiplies colourfulness by `factor`, from 0 (grey) to 100. 1 changes nothing. */
export function saturation(factor: number): Transformation {
  const step = { ...UNMODULATED, saturation: numberIn("saturation's factor", factor, 0, 100) };
  return recolour(keyOf("saturation", factor), step, factor === 1);
}

/** Turns every colour round the colour wheel, to the nearest degree. */
export function hue(degrees: number): Transformation {
  if (!Number.isFinite(degrees)) throw invalid("hue's angle", "a number of degrees", degrees);
  const angle = (Math.round(degrees) % 360 + 360) % 360;
  return recolour(keyOf("hue", angle), { ...UNMODULATED, hue: angle }, angle === 0);
}

/** Multiplies each channel's distance from middle grey by `factor`, from 0 to 100. */
export function contrast(factor: number): Transformation {
  numberIn("contrast's factor", factor, 0, 100);
  return linear(factor, MIDDLE_GREY * (1 - factor));
}

/**
 * Multiplies red, green and blue, which run from 0 to 255, by `scale` and adds `offset`. Each is one
 * number for all three channels, or a number for each.
 */
export function linear(
  scale: number | readonly [number, number, number],
  offset: number | readonly [number, number, number] = 0,
): Transformation {
  const [scales, offsets] = [
    tripleOf("linear's scale", scale),
    tripleOf("linear's offset", offset),
  ];
  const isIdle = scales.every((each) => each === 1) && offsets.every((each) => each === 0);
  return recolour(keyOf("linear", scales, offsets), { kind: "linear", scales, offsets }, isIdle);
}

/** Makes the negative. Transparency stays. */
export function negate(): Transformation {
  return recolour(keyOf("negate"), { kind: "negate" }, false);
}

/** Puts a CSS colour behind the picture at this point. `background` does so after every step. */
export function flatten(colour: string): Transformation {
  const step = { kind: "flatten", colour: parseColour("flatten's colour", colour) } as const;
  return {
    key: keyOf("flatten", step.colour),
    transform: (picture) =>
      step.colour.alpha > 0 && hasAlphaChannel(picture) ? withStep(picture, step) : picture,
  };
}

function recolour(key: string, step: Step, isIdle: boolean): Transformation {
  return { key, transform: (picture) => isIdle ? picture : withStep(picture, step) };
}

function tripleOf(option: string, given: number | Triple): Triple {
  const values = Array.isArray(given) ? given : [given, given, given];
  if (values.length === 3 && values.every(Number.isFinite)) {
    return [values[0], values[1], values[2]];
  }
  throw invalid(option, "a number, or three of them", given);
}
