const TICK_MS = 50;
/** Allows for a late tick, and for a purge's time in transit. */
const MARGIN_MS = 150;
/** A process that has itself been stalled gets this many ticks to read what has arrived. */
const MIN_TICKS = 4;
/** How long loads wait for a check before they go on, with memory treated as expired. */
const CHECK_TICKS = 8;

type OnDelete = (source: string | undefined) => void;
type OnDoubt = (inDoubt: boolean) => void;

/** Where purges come from. */
export interface PurgeFeed {
  /** Whether a purge would arrive at once, as far as we know. */
  isListening(): boolean;
  /** Resolves once every purge so far has been reported. */
  check(): Promise<void>;
}

/**
 * Passes on purges. While none can arrive, it reports at intervals that anything may be purged. A
 * network that drops every packet looks like an idle one, so a node that is serving also polls.
 */
export class Watchers {
  readonly #watchers = new Set<{ readonly onDelete: OnDelete; readonly onDoubt?: OnDoubt }>();
  readonly #maxSilence: number;
  readonly #feed: PurgeFeed;
  #check?: { ticks: number; readonly done: PromiseWithResolvers<void> };
  #timer?: ReturnType<typeof setInterval>;
  #toldAt = 0;
  #ticks = 0;
  #resets = 0;
  #inDoubt = false;

  constructor(maxPurgeDelay: number, feed: PurgeFeed) {
    this.#feed = feed;
    this.#maxSilence = maxPurgeDelay - MARGIN_MS;
  }

  /** How often the watchers were told to forget everything. */
  get resets(): number {
    return this.#resets;
  }

  add(onDelete: OnDelete, onDoubt?: OnDoubt): Disposable {
    if (this.#watchers.size === 0) {
      this.markUpToDate();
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
  markUpToDate(): void {
    this.#setDoubt(false);
  }

  /** Starts a check at half the maximum silence. Past the maximum, returns it to be awaited. */
  catchUp(): Promise<void> | undefined {
    const silence = performance.now() - this.#toldAt;
    if (silence < this.#maxSilence / 2 || this.#watchers.size === 0) return undefined;
    if (!this.#check && this.#feed.isListening()) {
      const { done } = this.#check = { ticks: 0, done: Promise.withResolvers() };
      this.#feed.check().then(() => this.markUpToDate(), () => {}).finally(() => {
        this.#check = undefined;
        done.resolve();
      });
    }
    if (silence < this.#maxSilence) return undefined;
    if (this.#isChecking) return this.#check!.done.promise;
    this.#setDoubt(true);
  }

  clear(): void {
    this.#watchers.clear();
    clearInterval(this.#timer);
  }

  /** Whether a check is under way that is still worth waiting for. */
  get #isChecking(): boolean {
    return this.#check !== undefined && this.#check.ticks < CHECK_TICKS;
  }

  #tick(): void {
    if (this.#check && ++this.#check.ticks === CHECK_TICKS) this.#check.done.resolve();
    if (++this.#ticks < MIN_TICKS || performance.now() - this.#toldAt < this.#maxSilence) return;
    const isOverdue = this.#check && !this.#isChecking;
    if (isOverdue || !this.#feed.isListening()) this.#setDoubt(true);
  }

  #setDoubt(inDoubt: boolean): void {
    this.#toldAt = performance.now();
    this.#ticks = 0;
    if (!inDoubt && !this.#inDoubt) return;
    this.#inDoubt = inDoubt;
    for (const { onDoubt } of this.#watchers) onDoubt?.(inDoubt);
  }
}
