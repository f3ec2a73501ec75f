const TICK_MS = 50;
/** Leaves time for a late tick, and for the news to have been on its way. */
const MARGIN_MS = 150;
/** A process that has itself been stalled gets this many ticks to read what has arrived. */
const MIN_TICKS = 4;

type OnDelete = (source: string | undefined) => void;
type OnDoubt = (inDoubt: boolean) => void;

/** Passes on purges. While no news arrives, it reports at intervals that anything may be purged. */
export class Watchers {
  readonly #watchers = new Set<{ readonly onDelete: OnDelete; readonly onDoubt?: OnDoubt }>();
  readonly #maxSilence: number;
  #timer?: ReturnType<typeof setInterval>;
  #toldAt = 0;
  #ticks = 0;
  #resets = 0;
  #inDoubt = false;

  constructor(maxPurgeDelay: number) {
    this.#maxSilence = maxPurgeDelay - MARGIN_MS;
  }

  /** How often the watchers were told to forget everything. */
  get resets(): number {
    return this.#resets;
  }

  add(onDelete: OnDelete, onDoubt?: OnDoubt): Disposable {
    if (this.#watchers.size === 0) {
      this.upToDate();
      this.#timer = setInterval(() => this.#tick(), TICK_MS);
      this.#timer.unref();
    }
    const watcher = { onDelete, onDoubt };
    this.#watchers.add(watcher);
    return {
      [Symbol.dispose]: () => {
        this.#watchers.delete(watcher);
        if (this.#watchers.size === 0) this.clear();
      },
    };
  }

  report(source: string | undefined): void {
    if (source === undefined) this.#resets++;
    for (const { onDelete } of this.#watchers) onDelete(source);
  }

  /** Every purge so far has been reported. */
  upToDate(): void {
    this.#setDoubt(false);
  }

  clear(): void {
    this.#watchers.clear();
    clearInterval(this.#timer);
  }

  #tick(): void {
    if (++this.#ticks < MIN_TICKS || performance.now() - this.#toldAt < this.#maxSilence) return;
    this.#setDoubt(true);
  }

  #setDoubt(inDoubt: boolean): void {
    this.#toldAt = performance.now();
    this.#ticks = 0;
    if (!inDoubt && !this.#inDoubt) return;
    this.#inDoubt = inDoubt;
    for (const { onDoubt } of this.#watchers) onDoubt?.(inDoubt);
  }
}
