import type { Outage } from "../core/error.ts";
import { quietTimer } from "./quiet_timer.ts";

/** How an origin is rechecked. All are in milliseconds. */
export interface Backoff {
  readonly firstDelay: number;
  readonly maxDelay: number;
  /** How long one check may take. */
  readonly timeout: number;
}

/** A request that waits for an origin. */
export interface Waiter {
  readonly outage: Outage;
  readonly onOver: () => void;
}

/**
 * Rechecks one origin for as long as requests wait for it. The delay doubles after every check,
 * even a good one, so that an origin that answers checks but fails loads is not hammered.
 */
export class OutageWatch {
  readonly #waiters = new Set<Waiter>();
  readonly #backoff: Backoff;
  #delay: number;
  /** The wait for the next check, or the check itself. */
  #step?: Disposable;

  constructor(backoff: Backoff) {
    this.#backoff = backoff;
    this.#delay = backoff.firstDelay;
  }

  get isIdle(): boolean {
    return this.#waiters.size === 0;
  }

  add(waiter: Waiter): void {
    this.#waiters.add(waiter);
    if (!this.#step) this.#wait();
  }

  remove(waiter: Waiter): void {
    if (this.#waiters.delete(waiter) && this.isIdle) this.#begin(undefined);
  }

  /** Forgets the backoff and checks at once, because the network has changed. */
  checkNow(): void {
    this.#delay = this.#backoff.firstDelay;
    if (!this.isIdle) this.#check();
  }

  #begin(step: Disposable | undefined): void {
    this.#step?.[Symbol.dispose]();
    this.#step = step;
  }

  #wait(): void {
    // The jitter keeps a fleet from coming back all at once.
    this.#begin(quietTimer(this.#delay * (1 - Math.random() / 4), () => this.#check()));
  }

  async #check(): Promise<void> {
    this.#delay = Math.min(2 * this.#delay, this.#backoff.maxDelay);
    const abort = new AbortController();
    const timeout = quietTimer(this.#backoff.timeout, () => this.#wait());
    this.#begin({
      [Symbol.dispose]() {
        timeout[Symbol.dispose]();
        abort.abort();
      },
    });
    const [{ outage }] = this.#waiters;
    const isOver = await Promise.try(() => outage.isOver(abort.signal)).catch(() => false);
    if (abort.signal.aborted) return;
    if (!isOver) return this.#wait();
    this.#begin(undefined);
    for (const waiter of [...this.#waiters]) {
      if (this.#waiters.delete(waiter)) waiter.onOver();
    }
  }
}
