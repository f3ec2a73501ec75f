const EXTENSION = 0x21;
const FRAME = 0x2c;

/**
 * Whether a GIF ends in the middle of a block. libvips would play the frames that came before, as
 * if they were all. A file that lacks only its last byte, the trailer, is common and whole.
 */
export function endsMidBlock(gif: Uint8Array): boolean {
  const paletteLength = (flags: number) => flags & 0x80 ? 6 << (flags & 7) : 0;
  let at = 13 + paletteLength(gif[10]);
  while (gif[at] === EXTENSION || gif[at] === FRAME) {
    at += gif[at] === FRAME ? 11 + paletteLength(gif[at + 9]) : 2;
    while (gif[at] > 0) at += 1 + gif[at];
    if (at++ >= gif.length) return true;
  }
  return false;
}
