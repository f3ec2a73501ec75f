const MAX_SOURCES = 10_000;

/** Stands for every source. */
export const ALL = "*";

/** Deletes that a store was asked for and has not yet carried out. */
export class OwedDeletes {
  /** A source's ticket changes with each request, so that finishing one never settles a later one. */
  readonly #tickets = new Map<string, symbol>();

  get size(): number {
    return this.#tickets.size;
  }

  /** Notes a source, or {@linkcode ALL}. Too many to remember become one debt for everything. */
  add(source: string): void {
    const all = source === ALL || this.#tickets.size >= MAX_SOURCES;
    if (all) this.#tickets.clear();
    this.#tickets.set(all ? ALL : source, Symbol());
  }

  covers(source: string): boolean {
    return this.#tickets.has(source) || this.#tickets.has(ALL);
  }

  /** Carries out what is owed for one source. If `remove` rejects, it stays owed. */
  async settle(source: string, remove: (source: string) => Promise<void>): Promise<void> {
    const owed = this.#tickets.has(source) ? source : ALL;
    const ticket = this.#tickets.get(owed);
    if (!ticket) return;
    await remove(owed);
    if (this.#tickets.get(owed) === ticket) this.#tickets.delete(owed);
  }

  async settleAll(remove: (source: string) => Promise<void>): Promise<void> {
    for (const source of [...this.#tickets.keys()]) await this.settle(source, remove);
  }
}
