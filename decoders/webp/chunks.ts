import { textAt, viewOf } from "../common/bytes.ts";

const PICTURE_CHUNKS = ["VP8X", "VP8 ", "VP8L", "ALPH", "ANIM", "ANMF", "ICCP"];
const HAS_EXIF_OR_XMP = 0b1100;

/** The chunks of a WebP up to `end`, without those inside the frames of an animation. */
function* chunksOf(webp: Uint8Array, end: number): Generator<{ type: string; whole: Uint8Array }> {
  const view = viewOf(webp);
  for (let at = 12; at + 8 <= end;) {
    const length = 8 + 2 * Math.ceil(view.getUint32(at + 4, true) / 2);
    yield { type: textAt(webp, at, at + 4), whole: webp.subarray(at, at += length) };
  }
}

export function hasWebpChunk(webp: Uint8Array, wanted: string): boolean {
  return chunksOf(webp, webp.length).some(({ type }) => type === wanted);
}

/** The parts of a WebP that draw its picture. Damage is a RangeError. */
export function webpWithoutMetadata(webp: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [new Uint8Array(webp.subarray(0, 12))];
  for (const { type, whole } of chunksOf(webp, 8 + viewOf(webp).getUint32(4, true))) {
    if (type === "VP8X") parts.push(new Uint8Array(whole).with(8, whole[8] & ~HAS_EXIF_OR_XMP));
    else if (PICTURE_CHUNKS.includes(type)) parts.push(whole);
  }
  viewOf(parts[0]).setUint32(4, parts.reduce((sum, { length }) => sum + length, -8), true);
  return parts;
}
