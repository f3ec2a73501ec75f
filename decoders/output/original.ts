import { Buffer } from "node:buffer";
import type { LoadOptions } from "../../core/options.ts";
import type { Picture } from "../../core/picture/picture.ts";
import { UPRIGHT } from "../../core/picture/step.ts";
import { EncodedImage } from "../../core/results.ts";
import { FileSource } from "../sharp/file_source.ts";

/** Signs of metadata that a header does not show, as after the pixels or in an embedded file. */
const METADATA_MARKS = [
  "Exif",
  "EXIF",
  "eXIf",
  "xmpmeta",
  "XMP ",
  "tEXt",
  "iTXt",
  "zTXt",
  "ftypmp4",
];

/**
 * The source's own file, if it is the same picture as `encoded` in fewer bytes and gives nothing
 * away. Encoding it first has shown that it is whole.
 */
export function originalIfSmaller(
  { source, steps, header }: Picture,
  encoded: EncodedImage,
  options: LoadOptions,
): EncodedImage | undefined {
  if (!(source instanceof FileSource) || steps.length > 0) return;
  const { bytes, metadata, orientation } = source;
  const isSame = encoded.format === header.format && encoded.frames === header.frames &&
    orientation === UPRIGHT && !source.needsConverting && ["srgb", "b-w"].includes(metadata.space);
  if (!isSame || bytes.length > encoded.bytes.length) return;
  if (options.encoderOptions?.[encoded.format]) return;
  if (!options.keepMetadata && mayHaveMetadata(source)) return;
  return new EncodedImage({ ...encoded, bytes: new Uint8Array(bytes) });
}

function mayHaveMetadata({ bytes, metadata }: FileSource): boolean {
  if (metadata.exif || metadata.xmp || metadata.iptc) return true;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return METADATA_MARKS.some((mark) => buffer.includes(mark));
}
