import { hasText } from "../common/bytes.ts";
import { EXTENDED_XMP, MAIN_XMP, MARKER, readSegments } from "./segments.ts";

/** The application segments that say how to read the colours. */
const KEPT: Record<number, string> = { 0xe0: "JFIF\0", 0xe2: "ICC_PROFILE\0", 0xee: "Adobe" };
/** A longer JFIF segment holds a thumbnail. */
const JFIF_LENGTH = 14;

/** The parts of a JPEG that draw its picture, unless it has no proper end. */
export function jpegWithoutMetadata(jpeg: Uint8Array): Uint8Array[] | undefined {
  const parts = [];
  let from = 0;
  for (const { marker, body, whole } of readSegments(jpeg, "lenient")) {
    const start = whole.byteOffset - jpeg.byteOffset;
    if (marker === MARKER.end) return [...parts, jpeg.subarray(from, start + 2)];
    const isKept = marker < MARKER.firstApplication ||
      (marker in KEPT && hasText(body, KEPT[marker]) &&
        (marker !== MARKER.firstApplication || body.length === JFIF_LENGTH));
    if (isKept) continue;
    parts.push(jpeg.subarray(from, start));
    from = start + whole.length;
  }
}

/** A JPEG's XMP packet, and the segments that hold its Extended XMP. */
export function xmpOf(jpeg: Uint8Array): { xmp?: Uint8Array; extendedXmp: Uint8Array[] } {
  const starting = (text: string) =>
    readSegments(jpeg, "header")
      .filter(({ marker, body }) => marker === MARKER.firstApplication + 1 && hasText(body, text));
  return {
    xmp: starting(MAIN_XMP)[0]?.body.subarray(MAIN_XMP.length),
    extendedXmp: starting(EXTENDED_XMP).map(({ whole }) => whole),
  };
}
