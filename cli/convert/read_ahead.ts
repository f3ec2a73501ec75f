import { setImmediate } from "node:timers/promises";
import { collectGarbage } from "../../core/platform.ts";

/** Bounds the bytes of the sources that are in memory. They wait in order, and one always fits. */
export class ReadAhead {
  readonly #maxBytes: number;
  readonly #waiting: { bytes: number; start(): void }[] = [];
  #held = 0;
  /** The bytes of finished sources, which the runtime may not have freed yet. */
  #garbage = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Waits until `bytes` more may be read. They count until the result is called. */
  async reserve(bytes: number): Promise<() => void> {
    await new Promise<void>((start) => {
      this.#waiting.push({ bytes, start });
      this.#dispatch();
    });
    if (this.#garbage > this.#maxBytes / 2) {
      // The next turn of the event loop, in which nothing refers to the last source any more.
      await setImmediate();
      this.#garbage = 0;
      collectGarbage();
    }
    return () => {
      this.#held -= bytes;
      this.#garbage += bytes;
      this.#dispatch();
    };
  }

  #dispatch(): void {
    for (let next; (next = this.#waiting[0]);) {
      if (this.#held > 0 && this.#held + next.bytes > this.#maxBytes) return;
      this.#held += next.bytes;
      this.#waiting.shift()!.start();
    }
  }
}
