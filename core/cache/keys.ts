import { createHash } from "node:crypto";
import type { EntryKey } from "./cache_store.ts";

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

function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
