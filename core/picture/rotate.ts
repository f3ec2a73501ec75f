import { invalid } from "../validate.ts";
import { checkKeys } from "./check_settings.ts";
import { parseColour } from "./colour.ts";
import type { Step } from "./step.ts";
import { keyOf, type Transformation } from "./transformation.ts";
import { withStep } from "./picture.ts";

const QUARTER_TURNS: Record<number, Step> = {
  90: { kind: "orient", transpose: true, mirrorX: true, mirrorY: false },
  180: { kind: "orient", transpose: false, mirrorX: true, mirrorY: true },
  270: { kind: "orient", transpose: true, mirrorX: false, mirrorY: true },
};

/**
 * Turns the picture clockwise. At an angle that is not a quarter turn, the picture grows to hold
 * its corners, and `background` (transparent by default) fills the rest.
 */
export function rotate(degrees: number, options: { background?: string } = {}): Transformation {
  if (!Number.isFinite(degrees)) throw invalid("rotate's angle", "a number of degrees", degrees);
  checkKeys("rotate's options", options, ["background"]);
  const background = parseColour("rotate's background", options.background ?? "transparent");
  const angle = (degrees % 360 + 360) % 360;
  const step = QUARTER_TURNS[angle] ?? { kind: "rotate", degrees: angle, background };
  return {
    key: keyOf("rotate", angle, background),
    scaleFree: true,
    transform: (picture) => angle === 0 ? picture : withStep(picture, step),
  };
}
