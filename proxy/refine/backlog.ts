/** Work that waits, most wanted first, and of equals the oldest. */
export class Backlog<Item> {
  readonly #size: number;
  readonly #entries = new Map<string, { readonly item: Item; wanted: number }>();

  constructor(size: number) {
    this.#size = size;
  }

  get length(): number {
    return this.#entries.size;
  }

  /** Counts one more request for `key`. If there is no room, the least wanted quarter is dropped. */
  want(key: string, item: Item): void {
    const entry = this.#entries.get(key);
    if (entry) return void entry.wanted++;
    if (this.#entries.size >= this.#size) {
      const ranked = [...this.#entries].sort(([, a], [, b]) => a.wanted - b.wanted);
      for (const [key] of ranked.slice(0, Math.ceil(this.#size / 4))) this.#entries.delete(key);
    }
    this.#entries.set(key, { item, wanted: 1 });
  }

  /** The most wanted. It keeps its place, and its count, until it is deleted. */
  first(): { key: string; item: Item } | undefined {
    let best: { key: string; item: Item; wanted: number } | undefined;
    for (const [key, entry] of this.#entries) {
      if (!best || entry.wanted > best.wanted) best = { key, ...entry };
    }
    return best;
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }
}
