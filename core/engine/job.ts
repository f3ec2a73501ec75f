import { strictest } from "../cache/freshness.ts";
import type { MemoryEntry } from "../cache/memory_cache.ts";
import { combined, type Input } from "../cache/source_state.ts";
import type { StrategyRules } from "../cache/strategy.ts";
import type { Stage } from "../events.ts";
import type { RestrictedKind } from "../options.ts";
import { type Load, type LoadResult, NO_TIME, type Timings } from "./load.ts";
import type { Plan } from "./plan.ts";
import type { Services } from "./services.ts";
import type { Task } from "../tasks/task.ts";
import type { Trace } from "./trace.ts";

/**
 * Why a job runs: for callers, for another job, for nobody (to renew what has expired), or only to
 * look for a stored result.
 */
export type Purpose = "load" | "dependency" | "refresh" | "look-up";

/** A job's result, and the sources that decide how long it is valid. */
export interface Outcome extends Omit<LoadResult<unknown>, "freshness" | "timings"> {
  /** Its own source first, and then the other pictures that went into it. */
  readonly inputs: readonly Input[];
  /** Which of its inputs a load may refuse. */
  readonly kinds: readonly RestrictedKind[];
  /** Whether it should now be checked, or made again, in the background. */
  readonly needsRefresh?: boolean;
  /** Whether an earlier revision rendered it. Such a result is served only until it is made again. */
  readonly isOutdated?: boolean;
  /** Unset for a memory hit. */
  readonly timings?: Timings;
  /** Its place in memory, once it has one. */
  entry?: MemoryEntry;
}

/** Callers may keep an outdated result for this many milliseconds, by when it should have been replaced. */
const OUTDATED_LIFETIME = 60_000;

/** An outcome as callers get it. */
export function resultOf(outcome: Outcome): LoadResult<unknown> {
  const { resource, dataSource, stale, revalidated, timings = NO_TIME } = outcome;
  let { freshness } = dataSource === "memory-cache" && !outcome.timings
    ? outcome.entry!.slot.state
    : combined(outcome.inputs);
  if (outcome.isOutdated) {
    const limit = { expiresAt: Date.now() + OUTDATED_LIFETIME };
    const { expiresAt, browser } = strictest([freshness, limit]);
    freshness = { ...freshness, expiresAt, browser };
  }
  return { resource, dataSource, freshness, stale, revalidated, timings };
}

/** One run of a plan: what the parts of a `DecodeJob` know of it. */
export interface Job {
  readonly plan: Plan;
  readonly purpose: Purpose;
  readonly strategy: StrategyRules;
  readonly task: Task;
  readonly trace: Trace;
  readonly services: Services;
  readonly startedAt: number;
  /** Loads another model, as a dependency of `task`. */
  need(load: Load | Plan, task: Task): Promise<Outcome>;
}

/** Whether it waits for other machines' work. A dependency might wait for its own parent's lease. */
export function takesLeases({ purpose, services }: Job): boolean {
  return purpose !== "dependency" && services.caches.disk?.isShared === true;
}

/** Does the work of one stage, unless the job has been cancelled, and traces it. */
export async function inStage<T>(job: Job, stage: Stage, work: () => T | Promise<T>): Promise<T> {
  job.task.throwIfReleased();
  const end = job.trace.begin(stage);
  try {
    const value = await work();
    end();
    return value;
  } catch (error) {
    end(error);
    throw error;
  }
}
