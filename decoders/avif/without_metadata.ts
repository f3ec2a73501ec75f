import { Buffer } from "node:buffer";
import type { EmbeddedMetadata } from "../../core/picture/picture.ts";
import { textAt } from "../common/bytes.ts";
import { boxesIn, findBox } from "../heif/boxes.ts";
import { itemEntries } from "../heif/items.ts";

const PICTURE_ITEMS = ["av01", "grid"];

/** An AVIF is full of offsets, so its metadata is wiped where it lies, and given an unknown type. */
export function avifWithoutMetadata(
  avif: Uint8Array,
  { exif, xmp }: EmbeddedMetadata,
): Uint8Array[] | undefined {
  const file = Buffer.from(avif), boxes = boxesIn(file);
  const isPlain = boxes.every(({ type, isWhole }) => isWhole && /^(ftyp|meta|mdat)$/.test(type)) &&
    boxes.reduce((length, { body }) => length + 8 + body.length, 0) === file.length;
  const iinf = findBox(findBox(file, "meta")?.subarray(4), "iinf");
  if (!isPlain || !iinf) return undefined;
  // sharp may have put a header before the EXIF.
  const unwiped = new Map([["Exif", exif?.subarray(6)], ["mime", xmp]]);
  for (const entry of itemEntries(iinf)) {
    const typeAt = entry[0] > 2 ? 10 : 8, type = textAt(entry, typeAt, typeAt + 4);
    if (PICTURE_ITEMS.includes(type)) continue;
    const content = unwiped.get(type);
    const place = content?.length ? file.indexOf(content) : -1;
    if (place < 0) return undefined;
    file.fill(0, place, place + content!.length);
    entry.set(Buffer.from("free"), typeAt);
    unwiped.delete(type);
  }
  return [file];
}
