import type { Stats } from "node:fs";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { GlideError } from "../core/error.ts";
import { checkLimit } from "../core/limits.ts";
import { errorCode, readBytes } from "../core/platform.ts";
import { FILE_LIFETIME, noteRead, rewriteOf } from "../core/recent_files.ts";
import { redact } from "../core/redact.ts";
import { type FetchContext, Fetched, type LoadData } from "../core/registry/model_loader.ts";

/** A file, under one key however its path is spelled. */
export function fileSource(spelling: string): LoadData<Uint8Array> {
  if (spelling === "" || spelling.includes("\0")) {
    throw new GlideError("INVALID_OPTION", "a path must not be empty or hold a NUL character");
  }
  const path = resolve(spelling);
  return {
    key: `file:${path}`,
    variant: rewriteOf(path),
    label: redact(spelling),
    fetcher: { dataSource: "local", path, loadData: (context) => readFile(path, context) },
  };
}

/** The path that a `file:` URL names. */
export function pathOf(url: URL): string {
  try {
    return fileURLToPath(url);
  } catch {
    throw new GlideError(
      "INVALID_OPTION",
      `"${redact(url)}" names no local path; the form is file:///folder/name`,
    );
  }
}

/** Reads a file, unless the context's validator shows it unchanged. No message holds the path. */
export async function readFile(path: string, context: FetchContext): Promise<Fetched<Uint8Array>> {
  try {
    const now = Date.now();
    noteRead(path);
    // Stat before reading, so that a write in between leaves a validator that no longer matches.
    const info = await stat(path);
    if (!info.isFile()) {
      const kind = info.isDirectory() ? "a folder" : "a device, pipe or socket";
      throw new GlideError("NOT_FOUND", `it is ${kind}, not a file`);
    }
    const validator = validatorOf(info, now);
    const freshness = { expiresAt: now + FILE_LIFETIME, validator };
    if (validator && validator === context.validator) return Fetched.unchanged(freshness);
    checkLimit(context.limits, "maxSourceBytes", "the file", info.size);
    await context.reserve?.(info.size);
    const bytes = await readBytes(path);
    checkLimit(context.limits, "maxSourceBytes", "the file", bytes.length);
    return new Fetched(bytes, freshness);
  } catch (error) {
    throw fileError(error);
  }
}

function validatorOf(info: Stats, now: number): string | undefined {
  const [modified, changed] = [Math.floor(info.mtimeMs), Math.floor(info.ctimeMs)];
  // A second write within one tick of the file system's clock would leave the times as they are.
  // Whole seconds mean a coarse clock, as on FAT and in the ctime that Deno reports.
  const tick = changed % 1000 === 0 ? 2000 : 20;
  if (Math.abs(now - changed) < tick) return undefined;
  return `1:${info.size}:${modified}:${changed}:${info.ino}`;
}

/** Converts a file system error, leaving out the path that its own message holds. */
export function fileError(error: unknown): GlideError {
  if (error instanceof GlideError) return error;
  const causes = [error];
  const code = errorCode(error);
  if (code === "NotCapable") {
    return new GlideError("FORBIDDEN", "Deno may not read it; grant --allow-read", { causes });
  }
  if (code === "EACCES" || code === "EPERM") {
    return new GlideError("FORBIDDEN", "the file's permissions forbid reading it", { causes });
  }
  if (code === "EMFILE" || code === "ENFILE") {
    return new GlideError("OVERLOADED", "too many files are open; raise ulimit -n", { causes });
  }
  const why = code === "ENOENT" || code === "ENOTDIR"
    ? "there is no such file"
    : `the file cannot be read (${code ?? (error as Error).name})`;
  return new GlideError("NOT_FOUND", why, { causes });
}
