import { GlideError } from "../core/error.ts";
import type { Timeouts } from "../core/options.ts";

/** The longest delay that a timer can hold. */
const MAX_DELAY = 2 ** 31 - 1;

/** Ends a download that is silent or slow for too long, with one timer however many chunks come. */
export class Watchdog implements Disposable {
  readonly #abort = new AbortController();
  readonly #timeouts: Timeouts;
  readonly #caller: AbortSignal;
  readonly #onCancel = () => this.#abort.abort();
  #lastDataAt = performance.now();
  #endsAt: number;
  #pausedAt?: number;
  #timer?: ReturnType<typeof setTimeout>;

  /** Aborts at a timeout, or with the caller's signal. */
  readonly signal = this.#abort.signal;
  /** What timed out, if anything has. */
  timeout?: GlideError;

  constructor(timeouts: Timeouts, caller: AbortSignal) {
    this.#timeouts = timeouts;
    this.#caller = caller;
    this.#endsAt = this.#lastDataAt + timeouts.total;
    if (caller.aborted) this.#onCancel();
    caller.addEventListener("abort", this.#onCancel);
    this.#check();
  }

  /** Restarts the idle timeout, `delay` milliseconds from now. */
  touch(delay = 0): void {
    this.#lastDataAt = performance.now() + delay;
  }

  /** Whether a wait of `delay` milliseconds is within both timeouts. */
  allows(delay: number): boolean {
    return delay <= this.#timeouts.idle && performance.now() + delay < this.#endsAt;
  }

  /** Passes a body on. Time counts only while a chunk is awaited: the reader may wait for memory. */
  watch(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    this.#pausedAt = performance.now();
    return this.#watch(body);
  }

  async *#watch(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    this.#resume();
    for await (const chunk of body) {
      this.#pausedAt = performance.now();
      yield chunk;
      this.#resume();
    }
  }

  #resume(): void {
    this.#lastDataAt = performance.now();
    this.#endsAt += this.#lastDataAt - (this.#pausedAt ?? this.#lastDataAt);
    this.#pausedAt = undefined;
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.#caller.removeEventListener("abort", this.#onCancel);
  }

  #check(confirmed = false): void {
    const { idle, total } = this.#timeouts;
    if (this.#pausedAt !== undefined) {
      this.#resume();
      this.#pausedAt = this.#lastDataAt;
    }
    const now = performance.now();
    const left = Math.min(this.#lastDataAt + idle, this.#endsAt) - now;
    if (left > 0 || !confirmed) {
      // After a blocked event loop, timers fire before the data that arrived meanwhile is read.
      const delay = Math.min(Math.max(Math.ceil(left), 5), MAX_DELAY);
      this.#timer = setTimeout(() => this.#check(left <= 0), delay);
      return;
    }
    this.timeout = new GlideError(
      "TIMEOUT",
      now >= this.#endsAt
        ? `the download took more than ${total} ms; raise timeout({ total }) to wait longer`
        : `nothing arrived for ${idle} ms; raise timeout({ idle }) to wait longer`,
    );
    this.#abort.abort();
  }
}
