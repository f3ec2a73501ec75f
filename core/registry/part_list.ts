import { invalid } from "../validate.ts";
import { checkClass } from "./classes.ts";
import type { Class } from "./model_loader.ts";

export type Position = "append" | "prepend" | "replace";

/** The decoders, transcoders or encoders of a registry, in order, each with its class. */
export class PartList<Part extends object> {
  #entries: { type: Class; part: Part }[] = [];
  readonly #method: keyof Part & string;
  readonly #serves: (entry: Class, wanted: Class) => boolean;

  /** Every part must have `method`. `serves` says whether an entry's class suits a wanted one. */
  constructor(method: keyof Part & string, serves: (entry: Class, wanted: Class) => boolean) {
    this.#method = method;
    this.#serves = serves;
  }

  add(position: Position, type: Class, part: Part): void {
    checkClass("A registry entry's type", type);
    if (typeof part?.[this.#method] !== "function") {
      throw invalid(`The part for ${type.name}`, `an object with ${this.#method}()`, part);
    }
    if (position === "replace") {
      this.#entries = this.#entries.filter((entry) => !this.#serves(entry.type, type));
    }
    this.#entries[position === "prepend" ? "unshift" : "push"]({ type, part });
  }

  matching(wanted: Class): Part[] {
    return this.#entries.filter(({ type }) => this.#serves(type, wanted)).map(({ part }) => part);
  }
}
