import process from "node:process";
import { BATCH, type EntryIndex } from "./entry_index.ts";
import type { IndexFile } from "./index_file.ts";

const SAVE_EVERY_MS = 1000;
/** Later hits on a saved entry are skipped for at most this long, as other processes may write. */
const RECENT_MS = 10_000;

/** Gathers hits and tells the index in batches, so that a hit is not a write. Needs no timer. */
export class RecentUses {
  readonly #file: IndexFile;
  /** Sources by entry id, oldest use first. */
  readonly #uses = new Map<number, string>();
  #savedAt = performance.now();
  /** Entries that are far from eviction, since a use was saved and little was written after it. */
  #recent = newRecent();
  #storedBytes = 0;

  constructor(file: IndexFile) {
    this.#file = file;
  }

  /** Takes note of a new entry, which brings every other nearer to eviction. */
  wrote(cost: number): void {
    if ((this.#recent.written += cost) > this.#storedBytes / 16) this.#recent = newRecent();
  }

  add(id: number, source: string): void {
    if (performance.now() > this.#recent.until) this.#recent = newRecent();
    if (this.#recent.ids.has(id)) return;
    if (this.#uses.size === 0) saveAtExit(this);
    this.#uses.delete(id);
    this.#uses.set(id, source);
    if (this.#uses.size >= BATCH || performance.now() - this.#savedAt > SAVE_EVERY_MS) this.save();
  }

  /** Saves as part of the caller's transaction. */
  saveTo(index: EntryIndex): void {
    for (const [id, source] of this.#uses) index.touch(id, source);
    if (this.#uses.size > 0) this.#storedBytes = index.state().bytes;
  }

  /** Call once the transaction of {@linkcode saveTo} is committed. */
  reset(): void {
    unsaved?.delete(this);
    for (const id of this.#uses.keys()) this.#recent.ids.add(id);
    this.#uses.clear();
    this.#savedAt = performance.now();
  }

  save(): void {
    try {
      if (this.#uses.size > 0 && this.#file.isOpen) {
        this.#file.useNow("write", (index) => this.saveTo(index));
      }
    } catch { /* Only the order of eviction suffers. */ }
    this.reset();
  }
}

function newRecent(): { ids: Set<number>; written: number; until: number } {
  return { ids: new Set(), written: 0, until: performance.now() + RECENT_MS };
}

let unsaved: Set<RecentUses> | undefined;

/** A script may end without closing its store. */
function saveAtExit(uses: RecentUses): void {
  if (!unsaved) process.on("exit", () => unsaved!.forEach((each) => each.save()));
  (unsaved ??= new Set()).add(uses);
}
