const MAX_SOURCES = 10_000;

/** Stands for every source. */
export const ALL = "*";

/** Deletes that a store was asked for and has not yet carried out. */
export class OwedDeletes {
  readonly #remove: (source: string) => Promise<void>;
  /** Each request gets a new record, so that finishing one never settles a later one. */
  readonly #debts = new Map<string, { attempt?: Promise<void> }>();

  constructor(remove: (source: string) => Promise<void>) {
    this.#remove = remove;
  }

  get size(): number {
    return this.#debts.size;
  }

  /** Notes a source, or {@linkcode ALL}. Too many to remember become one debt for everything. */
  add(source: string): void {
    const all = source === ALL || this.#debts.size >= MAX_SOURCES;
    if (all) this.#debts.clear();
    this.#debts.set(all ? ALL : source, {});
  }

  covers(source: string): boolean {
    return this.#debts.has(source) || this.#debts.has(ALL);
  }

  /** Carries out what is owed for one source. If that fails, it stays owed. */
  async settle(source: string): Promise<void> {
    const owed = this.#debts.has(source) ? source : ALL;
    const debt = this.#debts.get(owed);
    if (!debt) return;
    // The debt goes before its attempt does, or a caller in between would delete a second time.
    await (debt.attempt ??= this.#remove(owed).then(() => {
      if (this.#debts.get(owed) === debt) this.#debts.delete(owed);
    }).finally(() => debt.attempt = undefined));
  }

  async settleAll(): Promise<void> {
    for (const source of [...this.#debts.keys()]) await this.settle(source);
  }
}
