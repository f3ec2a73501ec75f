import { Buffer, isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import type { EmbeddedMetadata } from "../core/picture/picture.ts";
import { hasText } from "../decoders/common/bytes.ts";
import { EXTENDED_XMP, MAIN_XMP, readSegments, writeSegment } from "../decoders/jpeg/segments.ts";

const APP0 = 0xe0, APP1 = 0xe1;
/** libvips leaves a larger packet out of a JPEG. */
const MAX_FOR_LIBVIPS = 60_000;
const MAX_IN_A_SEGMENT = 65_502, MAX_IN_AN_EXTENSION = 65_400;

/** A file's XMP for an upright copy of it, without the padding that editors leave. */
export function uprightXmp({ xmp: bytes }: EmbeddedMetadata): string | undefined {
  if (!bytes?.length || !isUtf8(bytes)) return undefined;
  const xmp = Buffer.from(bytes).toString();
  const prefix = /xmlns:([\w-]{1,64})\s*=\s*["']http:\/\/ns\.adobe\.com\/tiff\/1\.0\//.exec(xmp);
  const name = `${prefix?.[1] ?? "tiff"}:Orientation`;
  const value = new RegExp(`(\\s${name}\\s*=\\s*["']|<${name}(?:\\s[^<>]*)?>)\\s*[2-8]`, "g");
  const end = xmp.lastIndexOf("<?xpacket end");
  const packet = end > 0 ? xmp.slice(0, end).trimEnd() + xmp.slice(end) : xmp;
  return packet.replace(value, (_, start: string) => `${start}1`);
}

/**
 * An `encoded` file with the XMP that is too large for libvips to carry over. A JPEG holds
 * that in Extended XMP segments. The warning tells of whatever a reader may then not find.
 */
export function withLargeXmp(
  encoded: Uint8Array,
  metadata: EmbeddedMetadata,
): { bytes: Uint8Array; warning?: string } {
  const added = [...metadata.extendedXmp ?? []];
  if (!hasText(encoded, "\xff\xd8")) {
    const warning = "the source's Extended XMP is left out, since only JPEG holds it";
    return { bytes: encoded, ...added.length > 0 && { warning } };
  }
  const xmp = Buffer.from(uprightXmp(metadata) ?? "");
  let warning: string | undefined;
  if (xmp.length > MAX_IN_A_SEGMENT) {
    warning =
      `the XMP of ${xmp.length} bytes is kept as Extended XMP, which some programs do not read`;
    added.push(...extended(xmp));
  } else if (xmp.length > MAX_FOR_LIBVIPS) {
    added.unshift(segment(MAIN_XMP, xmp));
  }
  if (added.length === 0) return { bytes: encoded };
  const leading = readSegments(encoded, "header").filter(({ marker }) =>
    marker === APP0 || marker === APP1
  );
  const at = leading.reduce((end, { whole }) => end + whole.length, 2);
  const parts = [encoded.subarray(0, at), ...added, encoded.subarray(at)];
  return { bytes: new Uint8Array(Buffer.concat(parts)), warning };
}

/** A main packet that only names the rest, and then the rest in parts (XMP, part 3, 1.1.3.1). */
function extended(packet: Buffer): Uint8Array[] {
  const xmp = Buffer.from(packet.toString().replace(/<\?xpacket[^<>]*>/g, ""));
  const digest = createHash("md5").update(xmp).digest("hex").toUpperCase();
  const main = '<x:xmpmeta xmlns:x="adobe:ns:meta/">' +
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description ' +
    `rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="${digest}"` +
    "/></rdf:RDF></x:xmpmeta>";
  const segments = [segment(MAIN_XMP + main)];
  for (let at = 0; at < xmp.length; at += MAX_IN_AN_EXTENSION) {
    const place = Buffer.alloc(8);
    place.writeUInt32BE(xmp.length);
    place.writeUInt32BE(at, 4);
    segments.push(
      segment(EXTENDED_XMP + digest, place, xmp.subarray(at, at + MAX_IN_AN_EXTENSION)),
    );
  }
  return segments;
}

function segment(start: string, ...rest: Uint8Array[]): Uint8Array {
  return writeSegment(APP1, Buffer.concat([Buffer.from(start), ...rest]));
}
