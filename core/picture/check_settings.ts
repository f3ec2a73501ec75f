import { invalid, oneOf } from "../validate.ts";

/** Throws `INVALID_OPTION` unless `settings` is an object with no other keys than `known`. */
export function checkKeys(option: string, settings: object, known: readonly string[]): void {
  if (typeof settings !== "object" || settings === null) {
    throw invalid(option, "an object", settings);
  }
  for (const name of Object.keys(settings)) oneOf(`A key of ${option}`, name, known);
}

/** Returns `value` if it is true or false. */
export function checkFlag(option: string, value: boolean): boolean {
  if (typeof value !== "boolean") throw invalid(option, "true or false", value);
  return value;
}
