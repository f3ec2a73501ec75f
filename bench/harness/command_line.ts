import { resolve } from "node:path";
import { stopPrograms } from "./program.ts";
import { removeScratchFolders } from "./scratch.ts";

/** The flags that several benchmarks have. */
export const PHOTOS = { "photos": { type: "string" } } as const;
export const WRITE_DOCS = { "write-docs": { type: "boolean" } } as const;

/** Runs a benchmark, and exits with 1 if it says that something went wrong. */
export async function runBenchmark(usage: string, main: () => Promise<boolean>): Promise<never> {
  if (Deno.args.includes("--help")) {
    console.log(usage);
    Deno.exit(0);
  }
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, async () => {
      await stopPrograms();
      removeScratchFolders();
      Deno.exit(130);
    });
  }
  try {
    Deno.exit(await main() ? 0 : 1);
  } catch (error) {
    console.error(`error: ${error instanceof Error ? error.message : error}`);
    Deno.exit(1);
  }
}

/** Resolves a path against the user's folder, since a task runs in the project's. */
export function fromUser(path: string): string {
  return resolve(Deno.env.get("INIT_CWD") ?? "", path);
}

export function photoFolder(flag: string | undefined): string {
  const folder = flag ?? Deno.env.get("GLIDE_PHOTOS");
  if (!folder) throw new Error("give a folder of photos, with --photos DIR or in GLIDE_PHOTOS");
  return fromUser(folder);
}

export function positive(flag: string, text: string, { whole = true } = {}): number {
  const value = Number(text);
  if (value > 0 && (whole ? Number.isInteger(value) : Number.isFinite(value))) return value;
  throw new Error(`--${flag} must be a ${whole ? "whole " : ""}number above 0, not "${text}"`);
}

/** The items that a list such as "a,b" names; all of them if there is no list. */
export function chosen<T extends { name: string }>(
  flag: string,
  list: string | undefined,
  items: readonly T[],
): T[] {
  const known = items.map(({ name }) => name);
  const names = list?.split(",") ?? known;
  const stray = names.find((name) => !known.includes(name));
  if (stray !== undefined) throw new Error(`--${flag} takes ${known.join(", ")}, not "${stray}"`);
  return items.filter(({ name }) => names.includes(name));
}
