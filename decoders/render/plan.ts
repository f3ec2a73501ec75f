import { sameSize } from "../../core/picture/rectangle.ts";
import { type EffectStep, isGeometry, sizeAfter, type Step } from "../../core/picture/step.ts";
import type { Size } from "../../core/size.ts";
import { extend, type Geometry, identity, isIdentity, narrowed } from "./geometry.ts";
import { shrinkEarly } from "./shrink_early.ts";

/** What one sharp pipeline does. */
export interface Pass {
  readonly geometry: Geometry;
  readonly effects: readonly EffectStep[];
  readonly output: Size;
}

/**
 * sharp applies operations in an order of its own, whatever the order of the calls. An effect joins
 * a pass only after those of a lower stage. Those of stage 1 each handle alpha in their own way.
 */
const STAGES: Record<EffectStep["kind"], number> = {
  rotate: 1,
  flatten: 1,
  pad: 1,
  blur: 1,
  sharpen: 1,
  greyscale: 2,
  round: 3,
  overlay: 3,
  tint: 4,
};
const COMPOSITING = 3;

/**
 * Fuses steps into the fewest passes that give the same picture. Unless the input `isSrgb`, the
 * first pass leaves all effects to the next, whose input always is.
 */
export function plan(input: Size, steps: readonly Step[], isSrgb = true): Pass[] {
  const passes = [emptyPass(input)];
  for (const step of shrinkEarly(input, steps)) {
    const last = passes[passes.length - 1];
    const fused = fuse(last, step, isSrgb || passes.length > 1);
    if (fused) passes[passes.length - 1] = fused;
    else passes.push(fuse(emptyPass(last.output), step, true)!);
  }
  return passes.map((pass) => ({ ...pass, geometry: narrowed(pass.geometry) }));
}

function emptyPass({ width, height }: Size): Pass {
  return { geometry: identity({ width, height }), effects: [], output: { width, height } };
}

function fuse(pass: Pass, step: Step, takesEffects: boolean): Pass | undefined {
  const output = sizeAfter(pass.output, step);
  if (isGeometry(step)) {
    // Greyscale is linear and looks at one pixel, so it may as well come after.
    if (pass.effects.some(({ kind }) => kind !== "greyscale")) return undefined;
    const geometry = extend(pass.geometry, step);
    return geometry && { ...pass, geometry, output };
  }
  if (!takesEffects || !mayFollow(pass, step)) return undefined;
  return { ...pass, effects: [...pass.effects, step], output };
}

function mayFollow({ geometry, effects }: Pass, step: EffectStep): boolean {
  // A free rotation shares sharp's one `rotate` with the quarter turns, and comes before its crop.
  if (step.kind === "rotate" && !isIdentity(geometry)) return false;
  // After a crop that follows a resize, sharp reports the crop's size whatever is added to it.
  if (step.kind === "pad" && !sameSize(geometry.window, geometry.scale)) return false;
  const reached = effects.length > 0 ? STAGES[effects[effects.length - 1].kind] : 0;
  return STAGES[step.kind] > reached || (STAGES[step.kind] === reached && reached === COMPOSITING);
}
