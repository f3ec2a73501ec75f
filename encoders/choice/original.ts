import type { LoadOptions } from "../../core/options.ts";
import { historyOf, type Picture } from "../../core/picture/picture.ts";
import type { ImageFormat } from "../../core/registry/format.ts";
import { optionsFor } from "./draft.ts";

/**
 * The source's own file, less its metadata, if it is in one of `formats` and is the very picture
 * that was asked for. Only a render shows that the file is whole.
 */
export function originalOf(
  picture: Picture,
  formats: readonly ImageFormat[],
  animated: boolean,
  options: LoadOptions,
): { format: ImageFormat; bytes: Uint8Array<ArrayBuffer> } | undefined {
  const { header, source: { originalFile: file, storedColours } } = picture;
  const format = ownFormatOf(picture, formats, options);
  if (!format || !file || (header.frames > 1 && !animated) || needsConverting(picture)) return;
  // A client that takes several formats is a browser, and shows ten bits as well as eight.
  if (storedColours?.isDeep && (options.format?.length ?? 0) < 2) return;
  const bytes = options.keepMetadata ? new Uint8Array(file.bytes) : file.withoutMetadata();
  return bytes && { format, bytes };
}

/** The format and length of a source's file. */
export interface Ceiling {
  readonly format: ImageFormat;
  readonly maxBytes: number;
}

/**
 * What a photo should fit in if it needs only turning upright or converting to sRGB, and so cannot
 * be passed on. Its own format loses least at that length, since it drops the same detail again.
 */
export function ceilingOf(
  picture: Picture,
  formats: readonly ImageFormat[],
  options: LoadOptions,
): Ceiling | undefined {
  const format = ownFormatOf(picture, formats, options), file = picture.source.originalFile;
  // A search in a slow format would take too long.
  if (!format?.lossy || format.isSlow || options.lossless || options.quality !== undefined) return;
  return file && needsConverting(picture) ? { format, maxBytes: file.bytes.length } : undefined;
}

/** The source's format, if it is among `formats` and nothing is asked of the picture or the encoder. */
function ownFormatOf(
  picture: Picture,
  formats: readonly ImageFormat[],
  options: LoadOptions,
): ImageFormat | undefined {
  const format = formats.find(({ name }) => name === picture.header.format);
  return format && !optionsFor(format, options) && historyOf(picture).steps.length === 0
    ? format
    : undefined;
}

function needsConverting({ source: { originalFile, storedColours } }: Picture): boolean {
  return !originalFile?.isUpright || (storedColours?.space ?? "srgb") !== "srgb";
}
