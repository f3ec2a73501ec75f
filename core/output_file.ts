import { mkdir, rename, unlink, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { GlideError, messageOf } from "./error.ts";
import { errorCode } from "./platform.ts";
import { noteWrite } from "./recent_files.ts";
import { redact } from "./redact.ts";
import type { OutputFormat } from "./results.ts";
import { invalid } from "./validate.ts";

const FORMATS = new Map<string, OutputFormat>([
  [".jpg", "jpeg"],
  [".jpeg", "jpeg"],
  [".jpe", "jpeg"],
  [".jfif", "jpeg"],
  [".png", "png"],
  [".webp", "webp"],
  [".avif", "avif"],
  [".gif", "gif"],
]);

/** The format that a file's extension stands for, if Glide writes it. */
export function formatOfPath(path: string): OutputFormat | undefined {
  return FORMATS.get(extname(path).toLowerCase());
}

/** Throws `INVALID_OPTION` if a file's extension promises a format that Glide does not write. */
export function checkExtension(option: string, path: string): void {
  if (/\.(tiff?|hei[cf]|hif|jxl|jp2|bmp|ico|svgz?|psd|dng|pdf)$/i.test(path)) {
    throw invalid(`The extension of ${option}`, ".jpg, .png, .webp, .avif or .gif", extname(path));
  }
}

/** The path that `file` stands for. */
export function outputPath(option: string, file: string | URL): string {
  const path = file instanceof URL && file.protocol === "file:" ? fileURLToPath(file) : file;
  if (typeof path !== "string" || path === "") throw invalid(option, "a path", file);
  return path;
}

/** How much of a file's name its temporary file repeats. */
const NAME_LENGTH = 40;

/** Whether a name is one that {@linkcode writeAtomically} gives a picture or a manifest at first. */
export function isTemporaryName(name: string): boolean {
  const [, final] = /^\.(.+)\.[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/s.exec(name) ?? [];
  if (final === undefined) return false;
  return final.length === NAME_LENGTH || /\.json$/i.test(final) || !!formatOfPath(final);
}

/** Writes a file and makes its folder. Readers see the old file or the new one, never a part. */
export async function writeAtomically(path: string, content: Uint8Array | string): Promise<void> {
  const name = `.${basename(path).slice(0, NAME_LENGTH)}.${crypto.randomUUID()}`;
  const temporary = join(dirname(path), name);
  try {
    await mkdir(dirname(path), { recursive: true });
    for (let tries = 1;; tries++) {
      await writeFile(temporary, content, { flag: "wx" });
      const failure = await rename(temporary, path).catch((error) => error);
      if (!failure) break;
      // A `convert` that has just started takes it for a killed run's.
      if (errorCode(failure) !== "ENOENT" || tries === 5) throw failure;
    }
    noteWrite(resolve(path));
  } catch (error) {
    await unlink(temporary).catch(() => {});
    const isDenied = ["EACCES", "EPERM", "NotCapable"].includes(errorCode(error) ?? "");
    // The call that failed, and the temporary file's name, would only mislead.
    const why = messageOf(error).replace(/[,:] (open|rename) '.*/s, "");
    const message = `Could not write ${redact(path)}: ${why}`;
    throw new GlideError(isDenied ? "FORBIDDEN" : "PLUGIN_FAILED", message, { causes: [error] });
  }
}
