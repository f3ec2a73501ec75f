import type { Priority } from "../mod.ts";
import type { RemoteView } from "./remote_view.ts";

export const PRIORITY_RANK: Record<Priority, number> = { low: 0, normal: 1, high: 2, immediate: 3 };

/**
 * Backpressure for one device. A load begins only while few others are running or waiting for the
 * device to take their picture, so a slow device slows the work that is done for it.
 */
export class FlowControl {
  readonly #maxInFlight: number;
  /** By id. A cleared view stays until its ack, since its picture is still on the way. */
  readonly #inFlight = new Map<number, RemoteView>();
  readonly #waiting = new Map<RemoteView, { rank: number; begin(): void }>();
  #isScheduled = false;

  constructor(maxInFlight: number) {
    this.#maxInFlight = maxInFlight;
  }

  enqueue(view: RemoteView, begin: () => void): void {
    this.#waiting.set(view, { rank: PRIORITY_RANK[view.priority], begin });
    this.admit();
  }

  withdraw(view: RemoteView): void {
    this.#waiting.delete(view);
  }

  has(id: number): boolean {
    return this.#inFlight.has(id);
  }

  acknowledge(id: number): void {
    this.#inFlight.get(id)?.acknowledge();
  }

  track(view: RemoteView): void {
    if (view.isLoading || view.isUnacknowledged) this.#inFlight.set(view.id, view);
    else if (this.#inFlight.get(view.id) === view) this.#release(view);
  }

  admit(): void {
    while (this.#inFlight.size < this.#maxInFlight) {
      let next: [RemoteView, { rank: number; begin(): void }] | undefined;
      for (const entry of this.#waiting) {
        const isReady = entry[0].owner.state === "started";
        if (isReady && (!next || entry[1].rank > next[1].rank)) next = entry;
      }
      if (!next) return;
      this.#waiting.delete(next[0]);
      next[1].begin();
    }
  }

  /** Defers `admit`, because a restart clears each request just before it begins it again. */
  #release(view: RemoteView): void {
    this.#inFlight.delete(view.id);
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    queueMicrotask(() => {
      this.#isScheduled = false;
      this.admit();
    });
  }
}
