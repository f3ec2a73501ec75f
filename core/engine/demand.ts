import { cancelled } from "../error.ts";
import { PRIORITIES, type Priority } from "../options.ts";
import type { Progress } from "./load.ts";

/** Something that wants a piece of work: a caller, or other work. */
export interface Subscriber {
  readonly priority: Priority;
  onProgress?(progress: Progress): void;
}

let created = 0;

/**
 * Who wants a piece of shared work. The work is as urgent as its most urgent subscriber, tells all
 * of them of its progress, and is cancelled when the last one leaves.
 */
export class Demand<S extends Subscriber = Subscriber> {
  /** Among equally urgent work, the lowest goes first. */
  readonly order: number;
  /** In joining order, each with the priority that it is counted under. */
  readonly subscribers: Map<S, Priority> = new Map();
  readonly #counts: Record<Priority, number> = { low: 0, normal: 0, high: 0, immediate: 0 };
  readonly #watchers = new Set<() => void>();
  readonly #controller = new AbortController();
  #priority: Priority = "low";
  #progress?: Progress;

  constructor(order: number = created++) {
    this.order = order;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get priority(): Priority {
    return this.#priority;
  }

  join(subscriber: S): void {
    this.#count(subscriber, subscriber.priority);
    if (this.#progress) subscriber.onProgress?.(this.#progress);
  }

  leave(subscriber: S): void {
    if (!this.subscribers.has(subscriber)) return;
    this.#count(subscriber, undefined);
    if (this.subscribers.size === 0) this.#controller.abort(NOBODY_WAITS);
  }

  /** Makes this work a subscriber of `other`, until the result is called. */
  dependOn(other: Demand): () => void {
    const unwatch = this.watchPriority(() => other.#count(this, this.priority));
    other.join(this);
    return () => {
      unwatch();
      other.leave(this);
    };
  }

  watchPriority(onChange: () => void): () => void {
    this.#watchers.add(onChange);
    return () => this.#watchers.delete(onChange);
  }

  onProgress(progress: Progress): void {
    this.#progress = progress;
    for (const subscriber of [...this.subscribers.keys()]) {
      if (this.subscribers.has(subscriber)) subscriber.onProgress?.(progress);
    }
  }

  #count(subscriber: S, priority: Priority | undefined): void {
    const before = this.subscribers.get(subscriber);
    if (before) this.#counts[before]--;
    if (priority) {
      this.#counts[priority]++;
      this.subscribers.set(subscriber, priority);
    } else this.subscribers.delete(subscriber);
    const highest = PRIORITIES.findLast((level) => this.#counts[level] > 0) ?? this.#priority;
    if (highest === this.#priority) return;
    this.#priority = highest;
    for (const watcher of [...this.#watchers]) watcher();
  }
}

/** No caller ever sees this, so one instance spares every finished job a stack trace. */
const NOBODY_WAITS = cancelled();

/** Settles as `work` does, or rejects as soon as `signal` aborts. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = () => reject(signal.reason);
    if (signal.aborted) onAbort();
    signal.addEventListener("abort", onAbort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
  });
}
