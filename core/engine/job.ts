import { STRATEGIES, type StrategyRules } from "../cache/strategy.ts";
import { Demand } from "./demand.ts";
import { NO_TIME, type Timings } from "./load.ts";
import type { Plan } from "./plan.ts";
import type { Services } from "./services.ts";
import type { Ticket } from "./ticket.ts";

/** Whom a job is for: callers, another job's transformation, or nobody (a background check). */
export type JobKind = "load" | "nested" | "refresh";

/** One run of a plan, shared by all its callers: the state that its stages work on. */
export class Job {
  readonly plan: Plan;
  readonly kind: JobKind;
  readonly services: Services;
  readonly strategy: StrategyRules;
  readonly demand = new Demand<Ticket>();
  /** What the job holds until it ends. */
  readonly scope = new DisposableStack();
  readonly startedAt = Date.now();
  readonly timings: Record<keyof Timings, number> = { ...NO_TIME };
  /** Set when a source was invalidated meanwhile: nothing that the job finds may be cached. */
  detached = false;

  constructor(plan: Plan, kind: JobKind, services: Services) {
    this.plan = plan;
    this.kind = kind;
    this.services = services;
    this.strategy =
      STRATEGIES[services.caches.disk ? plan.options.diskCacheStrategy ?? "automatic" : "none"];
  }

  /** Adds the time that `work` takes to a stage, less what was spent in the CPU queue. */
  async time<T>(stage: keyof Timings, work: () => T | Promise<T>): Promise<T> {
    const start = performance.now() - this.timings.queue;
    try {
      return await work();
    } finally {
      this.timings[stage] += Math.max(0, performance.now() - this.timings.queue - start);
    }
  }
}
