import { viewOf } from "../common/bytes.ts";

const UNCOMPRESSED = 0, RUN_LENGTH = 1;

/** Where a PSD's merged picture ends, by its own account. Damage is a RangeError. */
export function psdEnd(psd: Uint8Array): number {
  const view = viewOf(psd);
  const isLarge = psd[5] === 2;
  const rows = view.getUint16(12) * view.getUint32(14);
  let at = 26;
  at += 4 + view.getUint32(at); // The palette.
  at += 4 + view.getUint32(at); // The resources.
  at += isLarge ? 8 + Number(view.getBigUint64(at)) : 4 + view.getUint32(at); // The layers.
  const compression = view.getUint16(at);
  at += 2;
  if (compression === UNCOMPRESSED) {
    return at + rows * Math.ceil(view.getUint32(18) * view.getUint16(22) / 8);
  }
  let length = 0;
  for (let row = 0; compression === RUN_LENGTH && row < rows; row++, at += isLarge ? 4 : 2) {
    length += isLarge ? view.getUint32(at) : view.getUint16(at);
  }
  return at + length;
}
