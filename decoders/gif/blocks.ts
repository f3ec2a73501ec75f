import type { Size } from "../../core/size.ts";
import { textAt } from "../common/bytes.ts";

const EXTENSION = 0x21, FRAME = 0x2c, CONTROL = 0xf9, TRAILER = 0x3b;

/** Where a GIF keeps one frame. */
export interface GifFrame extends Size {
  /** Where the flags of its control block are, if it has one. */
  readonly flagsAt?: number;
  /** Where its place and size are. */
  readonly rectangleAt: number;
  /** Where the next block starts. */
  readonly end: number;
}

/** Where each frame and extension starts and ends. The last may end past the end of the file. */
function* blocksOf(gif: Uint8Array): Generator<{ start: number; end: number }> {
  for (
    let start = headerLength(gif), end;
    gif[start] === EXTENSION || gif[start] === FRAME;
    start = end
  ) {
    end = start + (gif[start] === FRAME ? 11 + paletteLength(gif[start + 9]) : 2);
    while (gif[end] > 0) end += 1 + gif[end];
    yield { start, end: ++end };
  }
}

/** A GIF's frames, and where its last block ends. */
export function gifBlocks(gif: Uint8Array): { frames: GifFrame[]; end: number } {
  const short = (at: number) => gif[at] | gif[at + 1] << 8;
  const frames: GifFrame[] = [];
  let last = headerLength(gif), flagsAt: number | undefined;
  for (const { start, end } of blocksOf(gif)) {
    last = end;
    if (gif[start] === FRAME) {
      const [width, height] = [short(start + 5), short(start + 7)];
      frames.push({ width, height, flagsAt, rectangleAt: start + 1, end });
      flagsAt = undefined;
    } else if (gif[start + 1] === CONTROL) flagsAt = start + 3;
  }
  return { frames, end: last };
}

/** The parts of a GIF that draw and time its frames, unless it has no proper end. */
export function gifWithoutMetadata(gif: Uint8Array): Uint8Array[] | undefined {
  let last = headerLength(gif);
  const parts = [gif.subarray(0, last)];
  for (const { start, end } of blocksOf(gif)) {
    const isKept = gif[start] === FRAME || gif[start + 1] === CONTROL ||
      /^(NETSCAPE2|ANIMEXTS1)\.0$/.test(textAt(gif, start + 3, start + 14)); // The loop count.
    if (isKept) parts.push(gif.subarray(start, end));
    last = end;
  }
  return gif[last] === TRAILER ? [...parts, gif.subarray(last, last + 1)] : undefined;
}

function headerLength(gif: Uint8Array): number {
  return 13 + paletteLength(gif[10]);
}

function paletteLength(flags: number): number {
  return flags & 0x80 ? 6 << (flags & 7) : 0;
}
