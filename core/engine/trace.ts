import { asGlideError, type GlideError } from "../error.ts";
import type { EventBase, GlideEvent, Stage } from "../events.ts";
import type { DataSource } from "../options.ts";
import { NO_TIME, type Timings } from "./load.ts";
import { nameOf, type Plan } from "./plan.ts";

const TIMINGS: Partial<Record<Stage, keyof Timings>> = {
  identify: "fetch",
  dependencies: "fetch",
  cache: "cache",
  revalidate: "fetch",
  fetch: "fetch",
  decode: "decode",
  transform: "render",
  encode: "render",
  queue: "queue",
};

type Traced = Pick<Plan, "model" | "label" | "requestId">;

let traced = 0;

/** Tells of a load that took no time, without the cost of a `Trace`. */
export function traceMemoryHit(
  onEvent: (event: GlideEvent) => void,
  load: Traced,
  parent?: Trace,
): void {
  const id = ++traced, parentId = parent?.id, source = nameOf(load), time = Date.now();
  const requestId = parent?.requestId ?? load.requestId, dataSource = "memory-cache";
  onEvent({ type: "start", id, parentId, requestId, source, time });
  onEvent({ type: "end", id, parentId, requestId, source, time, duration: 0, dataSource });
}

/** Times one load's stages, for both its events and its timings. */
export class Trace {
  readonly id: number = ++traced;
  readonly requestId?: string;
  readonly timings: Record<keyof Timings, number> = { ...NO_TIME };
  readonly #onEvent?: (event: GlideEvent) => void;
  readonly #parentId?: number;
  readonly #source: string;
  readonly #startedAt = performance.now();

  constructor(
    onEvent: ((event: GlideEvent) => void) | undefined,
    load: Traced,
    parent?: Trace,
  ) {
    this.#onEvent = onEvent;
    this.#parentId = parent?.id;
    this.#source = onEvent ? nameOf(load) : "";
    this.requestId = parent?.requestId ?? load.requestId;
    this.#emit({ type: "start" });
  }

  /** Begins a stage. The result ends it. A wait for the CPU counts for `queue` alone in the timings. */
  begin(stage: Stage): (error?: unknown) => void {
    const timing = TIMINGS[stage];
    const [start, queued] = [performance.now(), this.timings.queue];
    return (thrown) => {
      const duration = performance.now() - start;
      if (timing) this.timings[timing] += Math.max(0, duration - (this.timings.queue - queued));
      const error = thrown === undefined ? undefined : asGlideError(thrown);
      this.#emit({ type: "stage", stage, duration, error });
    };
  }

  warn(message: string): void {
    this.#emit({ type: "warning", message });
  }

  end({ dataSource, error }: { dataSource?: DataSource; error?: GlideError }): void {
    this.#emit({ type: "end", duration: performance.now() - this.#startedAt, dataSource, error });
  }

  /** Completes the event in place: spreading it into a new one is slow. */
  #emit(
    event: { -readonly [Name in keyof EventBase]?: EventBase[Name] } & Partial<GlideEvent>,
  ): void {
    if (!this.#onEvent) return;
    event.id = this.id;
    event.parentId = this.#parentId;
    event.requestId = this.requestId;
    event.source = this.#source;
    event.time = Date.now();
    this.#onEvent(event as GlideEvent);
  }
}
