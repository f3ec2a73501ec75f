import { Buffer } from "node:buffer";
import { digest } from "./digest.ts";

/** A private copy of a caller's bytes, and the hash of its content. */
export interface Snapshot {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly name: string;
}

const snapshots = new WeakMap<object, { name: string; copy: WeakRef<Uint8Array<ArrayBuffer>> }>();

/** Reuses the last copy if it is alive and equal: comparing is far faster than copy and hash. */
export function snapshot(source: ArrayBufferView | ArrayBuffer): Snapshot {
  const current = source instanceof ArrayBuffer
    ? view(source, 0, source.byteLength)
    : view(source.buffer, source.byteOffset, source.byteLength);
  const last = snapshots.get(source);
  const copy = last?.copy.deref();
  if (last && copy && Buffer.compare(copy, current) === 0) return { bytes: copy, name: last.name };
  const bytes = new Uint8Array(current);
  const name = digest(bytes);
  snapshots.set(source, { name, copy: new WeakRef(bytes) });
  return { bytes, name };
}

/** A buffer that was transferred away has no length and allows no view. */
function view(buffer: ArrayBufferLike, offset: number, length: number): Uint8Array {
  return length === 0 ? new Uint8Array() : new Uint8Array(buffer, offset, length);
}
