import { DamagedError } from "./database.ts";
import type { EntryFiles } from "./entry_files.ts";
import type { IndexFile } from "./index_file.ts";

/** Evicts entries and removes the files that nothing refers to, one round at a time. */
export class Janitor {
  readonly #index: IndexFile;
  readonly #files: EntryFiles;
  readonly #budget: number;
  #last: Promise<unknown> = Promise.resolve();
  #next?: Promise<void>;
  /** The bytes that writes are waiting for, on a volume that is full. */
  #bytesToFree = 0;
  #sweeping: Promise<unknown> = Promise.resolve();

  constructor(index: IndexFile, files: EntryFiles, budget: number) {
    this.#index = index;
    this.#files = files;
    this.#budget = budget;
  }

  /** Resolves when the cache is within its budget. Callers that arrive together share a round. */
  cleanUp(): Promise<void> {
    if (this.#next) return this.#next;
    this.#next = this.#last.then(() => {
      this.#next = undefined;
      return this.#collect();
    });
    this.#last = this.#next.catch(() => {});
    return this.#next;
  }

  /** Frees `bytes` and some more, for a volume that is full before the budget is. */
  makeRoom(bytes: number): Promise<void> {
    this.#bytesToFree += bytes;
    return this.cleanUp();
  }

  /** Removes the files of earlier generations: those of a cleared or a lost index. */
  sweep(): Promise<void> {
    const sweep = this.#sweeping.then(async () => {
      // Listed first, so that a generation that begins meanwhile is not taken for an old one.
      const generations = await this.#files.generations();
      const current = await this.#index.use("read", (index) => index.state().generation);
      for (const old of generations) if (old !== current) await this.#files.removeGeneration(old);
    });
    this.#sweeping = sweep.catch(() => {});
    return sweep;
  }

  async idle(): Promise<void> {
    for (let last, sweeping; last !== this.#last || sweeping !== this.#sweeping;) {
      await Promise.all([last = this.#last, sweeping = this.#sweeping]);
    }
  }

  /** Files go first, as updating the index needs disk space. Meanwhile their entries miss. */
  async #evictForFullVolume(): Promise<void> {
    const { bytes } = await this.#index.use("read", (index) => index.state());
    let wanted = this.#bytesToFree + bytes / 16;
    this.#bytesToFree = 0;
    while (wanted > 0) {
      const oldest = await this.#index.use("read", (index) => index.oldest());
      if (oldest.length === 0) return;
      const evicted = oldest.filter(({ cost }) => (wanted -= cost) + cost > 0);
      await Promise.all(evicted.map((file) => this.#files.remove(file)));
      await this.#index.use("write", (index) => evicted.forEach((file) => index.remove(file)));
    }
  }

  async #collect(): Promise<void> {
    if (this.#bytesToFree > 0) await this.#evictForFullVolume();
    let previous = "";
    while (await this.#index.use("read", (index) => index.needsCleanup(this.#budget))) {
      const garbage = await this.#index.use("write", (index) => {
        const garbage = index.collect(this.#budget);
        if (garbage.length === 0 || JSON.stringify(garbage) !== previous) return garbage;
        throw new DamagedError("the index lists files that it will not forget");
      });
      if (garbage.length === 0) return;
      previous = JSON.stringify(garbage);
      const gone = await Promise.all(garbage.map((file) => this.#files.remove(file)));
      await this.#index.use("write", (index) => {
        garbage.forEach((file, i) => index.collected(file, gone[i]));
      });
    }
  }
}
