import { GlideError } from "../../../core/error.ts";

const STEPS_FOR_ANY_FILE = 3_000_000;
const STEPS_FOR_A_BYTE = 60;
const MOST_STEPS = 400_000_000;

/**
 * Bounds the work of preparing a file by its size, since entities, variables, selectors and `use`
 * can each multiply it. A step is about one comparison, or two bytes kept.
 */
export class StepBudget {
  #left: number;

  constructor(bytes: number) {
    this.#left = Math.min(MOST_STEPS, STEPS_FOR_ANY_FILE + STEPS_FOR_A_BYTE * bytes);
  }

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left < 0) throw tooComplex("expands to far more than its size");
  }
}

export function tooComplex(how: string): GlideError {
  return new GlideError("LIMIT_EXCEEDED", `the SVG ${how}; simplify it, or convert it to PNG`);
}
