import { area } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";
import { PNG_SIGNATURE, pngHeader, readChunks } from "../png/chunks.ts";
import { hasText, viewOf } from "../common/bytes.ts";
import { damaged } from "../../core/picture/damage.ts";
import { parsing } from "../common/decode_bounds.ts";

/** One of the pictures in an icon or cursor file. */
export interface IconEntry extends Size {
  readonly isPng: boolean;
  readonly bitsInAPixel: number;
  readonly hasAlpha: boolean;
  /** From its start to the end of the file. */
  readonly bytes: Uint8Array;
  /** What the directory says. */
  readonly statedLength: number;
}

const MAX_ENTRIES = 64;
/** Enough for the chunks before the pixels, a large profile included. */
const PNG_HEADER_ROOM = 64 * 1024;
const DIRECTORY_AT = 6, ROW_SIZE = 16;

/** The entries, the largest and deepest first. Sizes are their own: directories often lie. */
export function readEntries(bytes: Uint8Array): IconEntry[] {
  return parsing("ico", () => {
    const view = viewOf(bytes);
    const entries: IconEntry[] = [];
    for (let row = 0; row < Math.min(view.getUint16(4, true), MAX_ENTRIES); row++) {
      const at = DIRECTORY_AT + row * ROW_SIZE;
      const entry = readEntry(
        bytes.subarray(view.getUint32(at + 12, true)),
        view.getUint32(at + 8, true),
      );
      if (entry.width > 0 && entry.height > 0) entries.push(entry);
    }
    if (entries.length === 0) throw damaged("ico", "it holds no picture");
    return entries.sort((a, b) => area(b) - area(a) || b.bitsInAPixel - a.bitsInAPixel);
  });
}

/** The smallest entry of the largest one's shape that covers `size`, in its deepest colour. */
export function bestEntry(entries: readonly IconEntry[], size: Size): IconEntry {
  const [largest] = entries;
  const suits = ({ width, height }: IconEntry) =>
    width >= size.width && height >= size.height &&
    width * largest.height === height * largest.width;
  return entries.filter(suits).reduce(
    (best, next) => area(next) < area(best) ? next : best,
    largest,
  );
}

/** An icon file with only this bitmap entry, so that no other gets decoded. */
export function iconOf(entry: IconEntry): Uint8Array {
  const { width, height, bitsInAPixel } = entry;
  const bytes = withPaddedMask(entry);
  const start = DIRECTORY_AT + ROW_SIZE;
  const icon = new Uint8Array(start + bytes.length);
  const sides = [width, height].map((side) => side < 256 ? side : 0);
  icon.set([0, 0, 1, 0, 1, 0, ...sides, 0, 0, 1, 0, bitsInAPixel, 0]);
  viewOf(icon).setUint32(14, bytes.length, true);
  viewOf(icon).setUint32(18, start, true);
  icon.set(bytes, start);
  if (bitsInAPixel === 32) fillUnusedAlpha(icon.subarray(start), width, height);
  return icon;
}

/** Pillow does not pad the rows of the mask to four bytes, which the entry's length gives away. */
function withPaddedMask(
  { width, height, bitsInAPixel, bytes, statedLength }: IconEntry,
): Uint8Array {
  if (bytes.length < Math.max(statedLength, 40)) return bytes;
  const view = viewOf(bytes);
  const paddedRow = (bits: number) => 4 * Math.ceil(width * bits / 32);
  const colours = view.getUint32(32, true) || (bitsInAPixel <= 8 ? 2 ** bitsInAPixel : 0);
  const maskAt = view.getUint32(0, true) + 4 * colours + paddedRow(bitsInAPixel) * height;
  const row = Math.ceil(width / 8);
  if (statedLength !== maskAt + row * height) return bytes;
  const padded = new Uint8Array(maskAt + paddedRow(1) * height);
  padded.set(bytes.subarray(0, maskAt));
  for (let y = 0, from = maskAt; y < height; y++, from += row) {
    padded.set(bytes.subarray(from, from + row), maskAt + y * paddedRow(1));
  }
  return padded;
}

/** Old icons leave the fourth byte of every pixel at zero, and keep transparency in the mask. */
function fillUnusedAlpha(bitmap: Uint8Array, width: number, height: number): void {
  const start = viewOf(bitmap).getUint32(0, true);
  const pixels = bitmap.subarray(start, start + 4 * width * height);
  for (let at = 3; at < pixels.length; at += 4) if (pixels[at] !== 0) return;
  const mask = bitmap.subarray(start + pixels.length);
  const maskRow = 4 * Math.ceil(width / 32);
  for (let pixel = 0; pixel < pixels.length / 4; pixel++) {
    const x = pixel % width, y = (pixel - x) / width;
    pixels[4 * pixel + 3] = mask[y * maskRow + (x >> 3)] & (0x80 >> (x & 7)) ? 0 : 255;
  }
}

function readEntry(bytes: Uint8Array, statedLength: number): IconEntry {
  if (hasText(bytes, PNG_SIGNATURE)) {
    const header = pngHeader(readChunks(bytes.subarray(0, PNG_HEADER_ROOM)));
    return { ...header, isPng: true, bitsInAPixel: 32, bytes, statedLength };
  }
  const view = viewOf(bytes);
  // A bitmap's height counts its transparency mask as well.
  const size = { width: view.getInt32(4, true), height: view.getInt32(8, true) >> 1 };
  const bitsInAPixel = view.getUint16(14, true);
  return { ...size, hasAlpha: true, isPng: false, bitsInAPixel, bytes, statedLength };
}
