const MAX_SOURCES = 10_000;

/** Stands for every source. */
export const ALL = "*";

/** Deletes that a store was asked for and has not yet carried out. */
export class PendingDeletes {
  readonly #remove: (source: string) => Promise<void>;
  /** Each `add` makes a new record, so that finishing one delete never clears a later one. */
  readonly #pending = new Map<string, { running?: Promise<void> }>();

  constructor(remove: (source: string) => Promise<void>) {
    this.#remove = remove;
  }

  get size(): number {
    return this.#pending.size;
  }

  /** Adds a source, or {@linkcode ALL}. Too many sources collapse into one delete of all. */
  add(source: string): void {
    const all = source === ALL || this.#pending.size >= MAX_SOURCES;
    if (all) this.#pending.clear();
    this.#pending.set(all ? ALL : source, {});
  }

  covers(source: string): boolean {
    return this.#pending.has(source) || this.#pending.has(ALL);
  }

  /** Runs the pending delete that covers a source. If that fails, it stays pending. */
  async flush(source: string): Promise<void> {
    const key = this.#pending.has(source) ? source : ALL;
    const record = this.#pending.get(key);
    if (!record) return;
    // Remove the record before clearing `running`, or a caller in between would delete again.
    await (record.running ??= this.#remove(key).then(() => {
      if (this.#pending.get(key) === record) this.#pending.delete(key);
    }).finally(() => record.running = undefined));
  }

  async flushAll(): Promise<void> {
    for (const source of [...this.#pending.keys()]) await this.flush(source);
  }
}
