import { GlideError } from "./error.ts";

/** Where errors go that no load fails with, such as one thrown by a listener. */
export type Report = (error: unknown) => void;

/** A GlideError's message says it all; anything else needs its stack. */
export const reportToConsole: Report = (error) =>
  console.error("glide-deno:", error instanceof GlideError ? error.message : error);

/** Runs users' code so that neither a throw nor a rejection can harm anything else. */
export function guarded<T>(report: Report, call: () => T): T | undefined {
  try {
    const result = call();
    if (result instanceof Promise) result.catch(report);
    return result;
  } catch (error) {
    report(error);
  }
}
