import { invalid } from "../validate.ts";
import type { Class } from "./model_loader.ts";

/** Whether `type` is `base` or extends it. */
export function isSubclass(type: Class, base: Class): boolean {
  return type === base || type.prototype instanceof base;
}

export function checkClass(what: string, type: Class): Class {
  if (typeof type === "function" && type.prototype) return type;
  throw invalid(what, "a class", type);
}

/** The class of `value`, which is not null: `String` for a string, and so on. */
export function classOf(value: unknown): Class {
  return Object.getPrototypeOf(value)?.constructor ?? Object;
}
