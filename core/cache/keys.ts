import { createHash, hash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import type { EntryKey } from "./cache_store.ts";

/** About a quarter of a millisecond of hashing. Several sources can arrive in one turn of the loop. */
const SLICE_BYTES = 2 ** 19;

/** Names one form of a source in the caches. */
export class SourceKey {
  /** Unique to the source, its variant and the caller's signature. */
  readonly id: string;
  readonly #key: string;
  #group?: string;

  constructor(key: string, variant = "", signature = "") {
    this.#key = key;
    this.id = `${key.length}:${key}${variant.length}:${variant}${signature.length}:${signature}`;
  }

  /** Shared by every form of the source: what `invalidate` removes. A memory hit never needs it. */
  get group(): string {
    return this.#group ??= digest(this.#key);
  }

  /** The key in the store of this source's state, its data, or one of its results. */
  entry(name: string): EntryKey {
    return { source: this.group, name: digest(this.id + name) };
  }
}

/** Hashes in place, as `crypto.subtle` makes a costly copy, and yields between slices. */
export async function digestBytes(bytes: Uint8Array): Promise<string> {
  const sum = createHash("sha256");
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    if (start > 0) await setImmediate();
    sum.update(bytes.subarray(start, start + SLICE_BYTES));
  }
  return sum.digest("hex").slice(0, 32);
}

function digest(text: string): string {
  return hash("sha256", text).slice(0, 32);
}
