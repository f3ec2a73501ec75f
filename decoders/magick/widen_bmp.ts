import { viewOf } from "../common/bytes.ts";

const BIT_FIELDS = 3, ALPHA_BIT_FIELDS = 6;
const MASKS_AT = 54;

/** Whether a BMP has pixels of four bytes and no masks. Browsers show it opaque. */
export function ignoresFourthByte(bmp: Uint8Array): boolean {
  return bmp[14] === 40 && bmp[28] === 32 && bmp[30] === 0;
}

/**
 * ImageMagick pads a channel of fewer than 8 bits with zeros, so that white turns grey and opaque
 * turns faint. This gives such a BMP a byte for each channel, and any other back as it is.
 */
export function widenBmp(bmp: Uint8Array): Uint8Array {
  if (bmp.length < MASKS_AT + 16) return bmp;
  const view = viewOf(bmp);
  const field = (at: number) => view.getUint32(at, true);
  const [start, headerSize, width, compression] = [10, 14, 18, 30].map(field);
  const height = Math.abs(view.getInt32(22, true)), bits = view.getUint16(28, true);
  const hasMasks = headerSize >= 40 && headerSize !== 64 && (bits === 16 || bits === 32) &&
    (compression === BIT_FIELDS || compression === ALPHA_BIT_FIELDS);
  const stride = 4 * Math.ceil(width * bits / 32);
  if (!hasMasks || start + stride * height > bmp.length) return bmp;
  const channels = headerSize >= 56 || compression === ALPHA_BIT_FIELDS ? 4 : 3;
  const masks = Array.from({ length: channels }, (_, at) => field(MASKS_AT + 4 * at));
  if (masks.every((mask) => mask === 0 || mask / (mask & -mask) >>> 0 === 255)) return bmp;

  // The new pixels go at the end, so that a profile stays where the header says it is.
  const wide = new Uint8Array(bmp.length + 4 * width * height);
  wide.set(bmp);
  const header = viewOf(wide);
  header.setUint32(2, wide.length, true);
  header.setUint32(10, bmp.length, true);
  header.setUint16(28, 32, true);
  header.setUint32(34, 4 * width * height, true);
  for (const [channel, mask] of masks.entries()) {
    if (mask === 0 && channel === 3) continue;
    header.setUint32(MASKS_AT + 4 * channel, 255 << 8 * channel, true);
    for (let y = 0, to = bmp.length + channel; y < height; y++) {
      for (let x = 0, at = start + y * stride; x < width; x++, at += bits / 8, to += 4) {
        const pixel = bits === 16 ? view.getUint16(at, true) : field(at);
        wide[to] = ((pixel & mask) >>> 0) * 255 / mask + 0.5;
      }
    }
  }
  return wide;
}
