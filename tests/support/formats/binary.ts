import { Buffer } from "node:buffer";

/** Bytes from Latin-1 strings, arrays of bytes and other bytes. */
export const join = (...parts) =>
  new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part, "latin1"))));

const numbers = (size, little) => (...values) =>
  values.flatMap((value) => {
    const bytes = Array.from({ length: size }, (_, place) => (value >>> (8 * place)) & 255);
    return little ? bytes : bytes.reverse();
  });

export const be16 = numbers(2, false), be32 = numbers(4, false);
export const le16 = numbers(2, true), le32 = numbers(4, true);
export const zeros = (length) => new Uint8Array(length);

/** Where `text` first stands in `bytes`. */
export const find = (bytes, text) => Buffer.from(bytes).indexOf(text, 0, "latin1");

/** A copy with `replacement` written at `offset`. */
export function patched(bytes, offset, replacement) {
  const copy = new Uint8Array(bytes);
  copy.set(join(replacement), offset);
  return copy;
}
