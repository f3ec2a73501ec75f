import { textAt, viewOf } from "../common/bytes.ts";

/** A box of the ISO base media file format, on which HEIF and AVIF are built. */
export interface Box {
  readonly type: string;
  readonly body: Uint8Array;
  readonly isWhole: boolean;
}

const MAX_BOXES = 10_000;

/** The boxes that follow one another in `bytes`. One that is cut short gives what is there. */
export function boxesIn(bytes: Uint8Array = new Uint8Array()): Box[] {
  const view = viewOf(bytes);
  const boxes: Box[] = [];
  for (let at = 0; at + 8 <= bytes.length && boxes.length < MAX_BOXES;) {
    const declared = view.getUint32(at);
    const headerSize = declared === 1 ? 16 : 8;
    if (at + headerSize > bytes.length) break;
    const size = declared === 1 ? Number(view.getBigUint64(at + 8)) : declared || bytes.length - at;
    if (size < headerSize) break;
    const body = bytes.subarray(at + headerSize, at + size);
    boxes.push({ type: textAt(bytes, at + 4, at + 8), body, isWhole: at + size <= bytes.length });
    at += size;
  }
  return boxes;
}

/** The body of the first box that the types in `path` lead to. */
export function findBox(bytes: Uint8Array | undefined, ...path: string[]): Uint8Array | undefined {
  return path.reduce((body, type) => boxesIn(body).find((box) => box.type === type)?.body, bytes);
}
