import type { ImageFormat, OutputFormat } from "../mod.ts";
import { choice, type Syntax, withSynonyms } from "./syntax.ts";

/** The formats that every Glide has. */
export const BUILT_IN_FORMATS = ["jpeg", "png", "webp", "avif", "gif"] as const;

export function isBuiltIn({ name }: ImageFormat): boolean {
  return BUILT_IN_FORMATS.some((builtIn) => builtIn === name);
}

/** `auto`, or one of `formats` by its name or an extension. */
export function formatSyntax(formats: readonly ImageFormat[]): Syntax<"auto" | OutputFormat> {
  const names = formats.map(({ name }) => name as OutputFormat);
  const synonyms = formats.map(({ name, extensions: [first] }) => [first, name])
    .filter(([extension]) => !names.some((name) => name === extension));
  return withSynonyms(choice("auto", ...names), Object.fromEntries(synonyms));
}
