import { text } from "../../proxy/syntax.ts";
import { parseFlags, toggle, type Values } from "../flags.ts";
import { S3 } from "../origin_flags.ts";
import { PICTURE } from "../picture_flags.ts";
import { LIMITS, PLUGINS, SERVE_FLAGS } from "../serve_flags.ts";
import { warnOfUnknownVariables } from "../spellings.ts";

const OUTPUT = {
  "out": {
    syntax: text("the path of a folder or a file, or -"),
    value: "PATH",
    alias: "o",
    help: "The folder to fill, one file such as x.webp, or - for standard output",
  },
  "name": {
    syntax: text("a template such as {name}-{width}.{ext}"),
    value: "TEMPLATE",
    help: "Name the files with {name}, {width}, {height}, {hash} and {ext}",
  },
  "manifest": {
    syntax: text("the path of a file"),
    value: "[FILE.json]",
    help: "List each source's files, srcset and placeholder. Default: OUT/manifest.json",
  },
  "base-url": {
    syntax: text("the start of a URL"),
    value: "URL",
    help: "Where the site serves --out, for the manifest's URLs",
  },
  "force": toggle("Also convert what is up to date"),
  "dry-run": toggle("List what would be written, and write nothing"),
  "cache-dir": {
    syntax: text("the path of a folder"),
    value: "DIR",
    help: "Where to note what is up to date. Default: the user's cache folder",
  },
};

const LISTS = {
  width: { ...PICTURE.width, separator: /[\s,]+/, help: `${PICTURE.width.help}; or a list` },
  format: { ...PICTURE.format, separator: /[\s,]+/, help: `${PICTURE.format.help}; or a list` },
};

export const CONVERT_FLAG_GROUPS = {
  "Output": OUTPUT,
  "The proxy's parameters": { ...PICTURE, ...LISTS },
  "Plugins": PLUGINS,
  "Limits": LIMITS,
  S3,
};

const FLAGS = { ...PICTURE, ...LISTS, ...OUTPUT, ...PLUGINS, ...LIMITS, ...S3 };

export type ConvertValues = Values<typeof FLAGS>;

/** The value of a `--manifest` that names no file. No command line can hold it. */
export const DEFAULT_MANIFEST = "\0";

export function parseConvertFlags(
  args: string[],
): { values: ConvertValues; positionals: string[] } {
  // One shell often runs both commands.
  warnOfUnknownVariables(Object.keys({ ...FLAGS, ...SERVE_FLAGS }));
  // Only a JSON file is taken for its value, so `--manifest a.jpg` cannot overwrite a picture.
  const isBare = (arg: string, index: number) =>
    arg === "--manifest" && !/^[^-].*\.json$/is.test(args[index + 1] ?? "");
  return parseFlags(
    args.map((arg, index) => isBare(arg, index) ? `${arg}=${DEFAULT_MANIFEST}` : arg),
    FLAGS,
  );
}
