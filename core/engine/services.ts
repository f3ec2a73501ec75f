import type { Budget } from "../budget.ts";
import type { Caches } from "../cache/caches.ts";
import type { GlideEvent } from "../events.ts";
import type { Executor } from "../executor/executor.ts";
import type { Limits } from "../limits.ts";
import type { Parts } from "../registry/parts.ts";
import type { Report } from "../report.ts";
import type { Scheduler } from "../tasks/scheduler.ts";
import type { TaskGraph } from "../tasks/task.ts";

/** What all the jobs of one engine work with. */
export interface Services {
  readonly parts: Parts;
  readonly caches: Caches;
  readonly limits: Limits;
  readonly budget: Budget;
  readonly tasks: TaskGraph;
  readonly scheduler: Scheduler;
  readonly executor: Executor;
  readonly counts: Record<
    "fetches" | "renders" | "rememberedFailures" | "rememberedFailureHits",
    number
  >;
  readonly report: Report;
  /** Undefined when nobody listens, so that no event is built. */
  readonly onEvent?: (event: GlideEvent) => void;
}

/** Drops one source, or all, from memory, and keeps work in flight from putting it back. */
export function forget({ caches, tasks }: Services, group: string | undefined): void {
  caches.forget(group);
  tasks.detach(group);
}
