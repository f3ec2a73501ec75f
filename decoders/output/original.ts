import { Buffer } from "node:buffer";
import type { LoadOptions } from "../../core/options.ts";
import { historyOf, type Picture } from "../../core/picture/picture.ts";
import { UPRIGHT } from "../../core/picture/step.ts";
import { EncodedImage, type OutputFormat } from "../../core/results.ts";
import { FileSource } from "../sharp/file_source.ts";

/** Signs of metadata that a header does not show: comments, late chunks and appended files. */
const METADATA_MARKS: Record<OutputFormat, string[]> = {
  jpeg: ["\xff\xe1", "\xff\xeb", "\xff\xed", "\xff\xfe", "ftyp"],
  png: ["eXIf", "tEXt", "iTXt", "zTXt", "caBX"],
  webp: ["EXIF", "XMP ", "C2PA"],
  avif: ["Exif", "mime"],
  gif: ["XMP Data", "\0!\xfe"],
};

/**
 * The source's own file, if it is the same picture as `encoded` in fewer bytes and gives nothing
 * away. Encoding it first has shown that it is whole.
 */
export function originalIfSmaller(
  picture: Picture,
  encoded: EncodedImage,
  options: LoadOptions,
): EncodedImage | undefined {
  const { source, header } = picture;
  if (!(source instanceof FileSource) || historyOf(picture).steps.length > 0) return;
  const { bytes, metadata, orientation } = source;
  const isSame = encoded.format === header.format && encoded.frames === header.frames &&
    orientation === UPRIGHT && !source.needsConverting && ["srgb", "b-w"].includes(metadata.space);
  if (!isSame || bytes.length > encoded.bytes.length) return;
  if (options.encoderOptions?.[encoded.format]) return;
  if (!options.keepMetadata && mayHaveMetadata(source, encoded.format)) return;
  return new EncodedImage({ ...encoded, bytes: new Uint8Array(bytes) });
}

function mayHaveMetadata({ bytes, metadata }: FileSource, format: OutputFormat): boolean {
  if (metadata.exif || metadata.xmp || metadata.iptc) return true;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return METADATA_MARKS[format].some((mark) => buffer.includes(mark, 0, "latin1"));
}
