import type { Size } from "../../core/size.ts";
import { viewOf } from "../common/bytes.ts";

const SHORT = 3, LONG = 4, BYTES = 7;
const HEAD_LENGTH = 160;

/**
 * An uncompressed TIFF of RGB or RGBA, whose `pixels` are yet to be filled in. sharp takes a colour
 * profile only from a file, and this is the file that costs nothing to write.
 */
export function rawTiff(
  { width, height }: Size,
  channels: number,
  icc: Uint8Array = new Uint8Array(),
): { file: Uint8Array; pixels: Uint8Array } {
  const start = HEAD_LENGTH + icc.length, length = width * height * channels;
  const tags = [
    [256, LONG, width],
    [257, LONG, height],
    [258, SHORT, 8], // Bits in a sample
    [262, SHORT, 2], // RGB
    [273, LONG, start],
    [277, SHORT, channels],
    [279, LONG, length],
    ...channels === 4 ? [[338, SHORT, 2]] : [], // Alpha that is not premultiplied
    ...icc.length > 4 ? [[34675, BYTES, HEAD_LENGTH, icc.length]] : [],
  ];
  const file = new Uint8Array(start + length);
  file.set([0x49, 0x49, 42, 0, 8, 0, 0, 0, tags.length]);
  file.set(icc, HEAD_LENGTH);
  const view = viewOf(file);
  for (const [index, [tag, type, value, count = 1]] of tags.entries()) {
    [tag + type * 2 ** 16, count, value]
      .forEach((field, at) => view.setUint32(10 + 12 * index + 4 * at, field, true));
  }
  return { file, pixels: file.subarray(start) };
}
