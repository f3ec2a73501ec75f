import { BATCH, type EntryIndex } from "./entry_index.ts";
import type { IndexFile } from "./index_file.ts";

const SAVE_EVERY_MS = 1000;

/** Gathers hits and tells the index in batches, so that a hit is not a write. Needs no timer. */
export class RecentUses {
  readonly #file: IndexFile;
  /** Sources by entry id, oldest use first. */
  readonly #uses = new Map<number, string>();
  #savedAt = performance.now();

  constructor(file: IndexFile) {
    this.#file = file;
  }

  add(id: number, source: string): void {
    if (this.#uses.size === 0) addEventListener("unload", this.save);
    this.#uses.delete(id);
    this.#uses.set(id, source);
    if (this.#uses.size >= BATCH || performance.now() - this.#savedAt > SAVE_EVERY_MS) this.save();
  }

  /** Saves as part of the caller's transaction. */
  saveTo(index: EntryIndex): void {
    for (const [id, source] of this.#uses) index.touch(id, source);
  }

  /** Call once the transaction of {@linkcode saveTo} is committed. */
  reset(): void {
    if (this.#uses.size > 0) removeEventListener("unload", this.save);
    this.#uses.clear();
    this.#savedAt = performance.now();
  }

  readonly save = (): void => {
    try {
      if (this.#uses.size > 0 && this.#file.isOpen) {
        this.#file.useNow("write", (index) => this.saveTo(index));
      }
    } catch { /* Only the order of eviction suffers. */ }
    this.reset();
  };
}
