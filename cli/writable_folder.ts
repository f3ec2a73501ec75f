import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { errorCode } from "../core/platform.ts";
import { UsageError } from "./flags.ts";
import { oneLine } from "./terminal.ts";

/** Makes the folder that a flag names, so that a bad one fails at once and not at each picture. */
export function makeWritableFolder(flag: string, path: string, options?: { mode: number }): void {
  try {
    mkdirSync(path, { ...options, recursive: true });
    rmSync(mkdtempSync(join(path, ".glide-")), { recursive: true, force: true });
  } catch (error) {
    const why = errorCode(error) === "EEXIST" ? "it is a file" : oneLine(error);
    throw new UsageError(
      `${flag} must be a folder to write to, but ${resolve(path)} is not: ${why}`,
    );
  }
}

/** Whether a name is that of the empty folder with which {@linkcode makeWritableFolder} tries. */
export function isTrialFolderName(name: string): boolean {
  return /^\.glide-\w{6}$/.test(name);
}
