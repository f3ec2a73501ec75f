import { basename, dirname, isAbsolute, sep } from "node:path";
import process from "node:process";
import { checkExtension, formatOfPath } from "../../core/output_file.ts";
import type { ImageFormat } from "../../mod.ts";
import type { ImageParameters } from "../../proxy/image_parameters.ts";
import { formatSyntax } from "../../proxy/formats.ts";
import { complaintOf, quote } from "../../proxy/syntax.ts";
import { UsageError } from "../flags.ts";
import { statOf } from "../picture_files.ts";
import { parametersOf } from "../picture_flags.ts";
import type { ConvertValues } from "./convert_flags.ts";

/** What is made of each source, and where it goes. */
export interface Destination {
  /** Undefined for standard output. */
  readonly folder?: string;
  /** The name of the one file to write, where `--out` names a file. */
  readonly file?: string;
  /** How the other files are named. */
  readonly template: string;
  /** One for each result of a source. */
  readonly variants: readonly ImageParameters[];
}

/** What a name template can hold. Some of it is known only once the picture is made. */
export type NameParts = Partial<Record<typeof PARTS[number], string | number>>;

const PARTS = ["name", "width", "height", "ext", "hash"] as const;
const PART = /\{([^{}]*)\}/g;

/** Reads `--out`, `--name` and the lists of widths and formats, and checks that they agree. */
export function destinationOf(
  flags: ConvertValues,
  sources: readonly string[],
  known: readonly ImageFormat[],
): Destination {
  const { out } = flags;
  if (!out) throw new UsageError("convert needs a place to write to: --out DIR, FILE or -");
  const widths = [...new Set(flags.width ?? [undefined])];
  const syntax = formatSyntax(known);
  const parse = (written: unknown) => {
    const format = syntax.parse(`${written}`);
    if (format) return format;
    throw new UsageError(`--format ${complaintOf(syntax, `${written}`)}`);
  };
  const formats = [...new Set(flags.format?.map(parse) ?? [undefined])];
  const template = flags.name ?? (widths.length > 1 ? "{name}-{width}.{ext}" : "{name}.{ext}");
  const variantsIn = (formats: unknown[]) =>
    formats.flatMap((format) => widths.map((width) => parametersOf({ ...flags, width, format })));
  const hasFolder = sources.some((source) => statOf(source)?.isDirectory());

  if (out !== "-" && (hasFolder || !namesFile(out, known))) {
    checkTemplate(template, widths.length > 1, formats, known);
    return { folder: out, template, variants: variantsIn(formats) };
  }
  if (hasFolder || sources.length * widths.length * formats.length > 1 || flags.name) {
    throw new UsageError(
      `--out ${out} takes one source, width and format, and no --name; for more, give a folder`,
    );
  }
  if (out === "-") {
    if (flags.manifest) throw new UsageError("--manifest lists files, and --out - writes none");
    if (process.stdout.isTTY && !flags["dry-run"]) {
      throw new UsageError("--out - would write to the terminal; redirect it, or name a file");
    }
    return { template, variants: variantsIn(formats) };
  }
  const format = formatOfPath(out, known);
  if (formats[0] && formats[0] !== "auto" && formats[0] !== format) {
    throw new UsageError(`--format is ${formats[0]}, but --out names a ${format} file`);
  }
  return { folder: dirname(out), file: basename(out), template, variants: variantsIn([format]) };
}

function namesFile(out: string, known: readonly ImageFormat[]): boolean {
  if (out.endsWith("/") || out.endsWith(sep) || statOf(out)?.isDirectory()) return false;
  checkExtension("--out", out, known);
  return formatOfPath(out, known) !== undefined;
}

function checkTemplate(
  template: string,
  hasWidths: boolean,
  formats: unknown[],
  known: readonly ImageFormat[],
): void {
  const fail = (why: string) => {
    throw new UsageError(`--name ${why}, but is ${quote(template)}`);
  };
  const used = [...template.matchAll(PART)].map(([, part]) => part);
  if (used.some((part) => !(PARTS as readonly string[]).includes(part))) {
    fail(`can hold ${PARTS.map((part) => `{${part}}`).join(", ")}`);
  }
  if (isAbsolute(template) || template.split(/[/\\]/).includes("..")) fail("must stay in --out");
  const holds = (...parts: string[]) => parts.some((part) => used.includes(part));
  if (hasWidths && !holds("width", "hash")) fail("needs {width} to tell the widths apart");
  const named = formatOfPath(template, known);
  if (!holds("ext") && (formats.length > 1 || formats[0] !== named)) {
    fail("needs {ext}, so that each name fits its format");
  }
}

/** A result's path in the folder, with slashes. A part that is not given stays as it is written. */
export function pathOf({ file, template }: Destination, stem: string, parts: NameParts): string {
  const folders = stem.slice(0, stem.lastIndexOf("/") + 1);
  const all: NameParts = { ...parts, name: stem.slice(folders.length) };
  return file ??
    folders + template.replace(PART, (written, part) => String(all[part as "name"] ?? written));
}
