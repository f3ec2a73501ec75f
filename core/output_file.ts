import { mkdir, rename, unlink, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { GlideError, messageOf } from "./error.ts";
import { errorCode } from "./platform.ts";
import { noteWrite } from "./recent_files.ts";
import { redact } from "./redact.ts";
import type { ImageFormat } from "./registry/format.ts";
import type { OutputFormat } from "./results.ts";
import { invalid } from "./validate.ts";

/** Extensions that promise a format, whether or not it is registered. */
const PICTURE_EXTENSION = /\.(tiff?|hei[cf]|hif|jxl|jp2|bmp|ico|svgz?|psd|dng|pdf)$/i;

/** The one of `formats` that a file's extension stands for. */
export function formatOfPath(
  path: string,
  formats: readonly ImageFormat[],
): OutputFormat | undefined {
  const extension = extname(path).slice(1).toLowerCase();
  return formats.find(({ extensions }) => extensions.includes(extension))?.name as OutputFormat;
}

/** Throws `INVALID_OPTION` if a file's extension promises a format that is not among `formats`. */
export function checkExtension(
  option: string,
  path: string,
  formats: readonly ImageFormat[],
): void {
  if (!PICTURE_EXTENSION.test(path) || formatOfPath(path, formats)) return;
  const known = formats.map(({ extensions }) => `.${extensions[0]}`);
  const accepted = `${known.slice(0, -1).join(", ")} or ${
    known.at(-1)
  }, unless a plugin adds its format`;
  throw invalid(`The extension of ${option}`, accepted, extname(path));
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
export function isTemporaryName(name: string, formats: readonly ImageFormat[]): boolean {
  const [, final] = /^\.(.+)\.[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/s.exec(name) ?? [];
  if (final === undefined) return false;
  return final.length === NAME_LENGTH || /\.json$/i.test(final) || !!formatOfPath(final, formats);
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
