import { isFresh, servesWhileRevalidating } from "../cache/freshness.ts";
import type { MemoryEntry } from "../cache/memory_cache.ts";
import { STRATEGIES } from "../cache/strategy.ts";
import { asGlideError, type GlideError, summarise } from "../error.ts";
import { deathCount, Runner } from "../executor/runner.ts";
import { allows, type DataSource } from "../options.ts";
import type { GlideStats } from "../stats.ts";
import { Task, type Work } from "../tasks/task.ts";
import { DecodeJob } from "./decode_job.ts";
import { readKeyless } from "./fetch.ts";
import { type Job, type Outcome, type Purpose, resultOf } from "./job.ts";
import { type Caller, type Load, type LoadResult, plainLoad } from "./load.ts";
import { failurePrefix, groupsOf, jobKey, type Plan, planLoad } from "./plan.ts";
import { forget, type Services } from "./services.ts";
import { Ticket } from "./ticket.ts";
import { Trace, traceMemoryHit } from "./trace.ts";

/** Answers each load from memory, or else from the task of a `DecodeJob`, which equal loads share. */
export class Engine {
  readonly #services: Services;
  readonly #jobs = new Map<Task, DecodeJob>();
  readonly #storeWatch?: Disposable;
  readonly #loads: Record<DataSource, number> = {
    "memory-cache": 0,
    "resource-disk-cache": 0,
    "data-disk-cache": 0,
    "local": 0,
    "remote": 0,
  };
  #failures = 0;
  #isClosed = false;

  constructor(services: Services) {
    this.#services = services;
    this.#storeWatch = services.caches.disk?.watch((group) => forget(this.#services, group));
  }

  /** Starts a load. A memory hit, or a model that nothing loads, is answered before this returns. */
  load(load: Load, caller: Caller): Ticket {
    const ticket = new Ticket(load.options.priority ?? "normal", caller, this.#services.caches);
    const fail = (error: GlideError) => {
      if (ticket.caller) this.#failures++;
      ticket.settle()?.onFailure(error);
    };
    const deliver = (outcome: Outcome) => {
      if (!ticket.caller) return;
      this.#loads[outcome.dataSource]++;
      ticket.settle(this.#keep(plan, outcome, ticket.job))!.onResult(resultOf(outcome));
    };
    let plan: Plan;
    try {
      plan = this.#plan(load);
    } catch (error) {
      fail(asGlideError(error));
      return ticket;
    }
    const hit = this.#fromMemory(plan);
    if (hit) deliver(hit);
    else {
      const job = ticket.job = this.#services.tasks.join(ticket, this.#work(plan, "load"));
      job.result.then(
        (outcome) => deliver(outcome!),
        (error) => ticket.caller && fail(named(plan, error)),
      );
    }
    return ticket;
  }

  /** The result, if it is in memory and fresh. */
  peek(load: Load): LoadResult<unknown> | undefined {
    const plan = this.#tryPlan(load);
    const hit = plan && this.#fromMemory(plan, undefined, "fresh");
    if (hit) this.#loads["memory-cache"]++;
    return hit && resultOf(hit);
  }

  /** The result, if it is in memory or stored, and its source has not changed. It renders nothing. */
  async lookUp(load: Load, signal?: AbortSignal): Promise<LoadResult<unknown> | undefined> {
    const hit = this.peek(load);
    const plan = hit || signal?.aborted || this.#isClosed ? undefined : this.#tryPlan(load);
    if (!plan) return hit;
    const waiter = new Task();
    const leave = () => waiter.release();
    waiter.priority = load.options.priority ?? "normal";
    signal?.addEventListener("abort", leave);
    const outcome = await this.#await(waiter, plan, "look-up").catch(() => undefined);
    signal?.removeEventListener("abort", leave);
    leave();
    if (outcome) this.#loads[outcome.dataSource]++;
    return outcome && resultOf(outcome);
  }

  /** Equal for loads that give the same result. Undefined for one that cannot start. */
  keyOf(load: Load): string | undefined {
    return this.#tryPlan(load)?.memoryKey;
  }

  /** The start of the message of a failure to load `model`, by the name that its loader gives. */
  failurePrefix(model: unknown): string {
    return failurePrefix(this.#tryPlan(plainLoad(model)) ?? { model });
  }

  /** Whether any loader takes this value. */
  isModel(value: unknown): boolean {
    return this.#tryPlan(plainLoad(value)) !== undefined;
  }

  async invalidate(model: unknown): Promise<void> {
    const plan = planLoad(this.#services.parts, plainLoad(model));
    if (plan.keyless) {
      const task = new Task();
      const bytes = await readKeyless(this.#services, task, plan, true).finally(() =>
        task.release()
      );
      return await this.invalidate(bytes);
    }
    const groups = new Set(plan.sources.map(({ key }) => key.group));
    for (const group of groups) forget(this.#services, group);
    await Promise.all([...groups].map((group) => this.#services.caches.disk?.delete(group)));
  }

  async invalidateAll(): Promise<void> {
    forget(this.#services, undefined);
    await this.#services.caches.disk?.delete(undefined);
  }

  stats(): Omit<GlideStats, "requests"> {
    const { caches, scheduler, executor, counts } = this.#services;
    const { network, disk, memory: { renders: cpu } } = scheduler;
    // A job that nobody wants still counts while it cannot be stopped, since it may yet store.
    const jobs = [...this.#jobs].filter(([task, job]) => !task.isReleased || job.hasData).length;
    return {
      loads: { ...this.#loads },
      failures: this.#failures,
      ...counts,
      abandonedRenders: executor.abandonedRenders,
      helperDeaths: deathCount(),
      canRender: scheduler.canAdmit && !executor.isStuck && !this.#isClosed,
      jobs,
      memory: { maxBytes: this.#services.budget.total },
      ...caches.stats(),
      queues: { network: network.stats(), disk: disk.stats(), cpu: cpu.stats() },
    };
  }

  /** Waits for work that cannot be aborted and for the cache writes. Callers must have left. */
  async close(): Promise<void> {
    const { caches, tasks } = this.#services;
    this.#isClosed = true;
    for (const task of this.#jobs.keys()) task.release();
    this.#storeWatch?.[Symbol.dispose]();
    await tasks.finished();
    await Runner.endIdle();
    await caches.disk?.close();
    caches.forget(undefined);
    caches.trim("complete");
  }

  /** What memory has, if that may be delivered with no wait. */
  #fromMemory(plan: Plan, parent?: Trace, only?: "fresh"): Outcome | undefined {
    const { caches, onEvent } = this.#services;
    const entry = this.#entryOf(plan);
    if (!entry) return undefined;
    const freshness = caches.freshnessOf(entry.slot.state);
    const stale = !isFresh(freshness);
    if (stale && only) return undefined;
    if (stale && !plan.options.onlyRetrieveFromCache) {
      if (!servesWhileRevalidating(freshness)) return undefined;
      this.#refresh(plan);
    }
    const dataSource = "memory-cache";
    if (onEvent) traceMemoryHit(onEvent, plan, parent);
    const { resource, kinds, slot: { inputs } } = entry;
    return { resource, inputs, kinds, dataSource, stale, revalidated: false, entry };
  }

  #entryOf({ usesMemory, memoryKey, options }: Plan): MemoryEntry | undefined {
    const entry = usesMemory ? this.#services.caches.memory.get(memoryKey) : undefined;
    return entry && allows(options, entry.kinds) ? entry : undefined;
  }

  /** The work of a job. Loads with the same key share one run of it. */
  #work(plan: Plan, purpose: Purpose, parent?: Trace): Work<Outcome | undefined> {
    const services = this.#services;
    const { diskCacheStrategy = "automatic" } = plan.options;
    const strategy = STRATEGIES[services.caches.disk ? diskCacheStrategy : "none"];
    const run = (task: Task) => {
      const trace = new Trace(services.onEvent, plan, parent);
      const need: Job["need"] = (load, waiter) => this.#need(load, waiter, trace);
      const startedAt = Date.now();
      return this.#run({ plan, purpose, strategy, task, trace, services, startedAt, need });
    };
    return { key: `${purpose}:${jobKey(plan)}`, groups: groupsOf(plan), run };
  }

  async #run(job: Job): Promise<Outcome | undefined> {
    const { plan, purpose, task, trace } = job;
    const expired = this.#entryOf(plan);
    const decodeJob = new DecodeJob(
      job,
      expired &&
        { resource: expired.resource, kinds: expired.kinds, inputs: expired.slot.inputs },
    );
    this.#jobs.set(task, decodeJob);
    try {
      const outcome = await decodeJob.run();
      if (outcome?.needsRefresh && purpose !== "look-up" && !task.isReleased) this.#refresh(plan);
      trace.end({ dataSource: outcome?.dataSource });
      const entry = expired?.resource === outcome?.resource ? expired : undefined;
      return outcome && { timings: trace.timings, entry, ...outcome, needsRefresh: false };
    } catch (error) {
      trace.end({ error: asGlideError(error) });
      throw error;
    } finally {
      this.#jobs.delete(task);
    }
  }

  /** Loads what a job depends on. Purging that keeps the job's own result out of the caches too. */
  async #need(load: Load | Plan, waiter: Task, parent: Trace): Promise<Outcome> {
    const plan = "memoryKey" in load ? load : this.#plan(load);
    for (const group of groupsOf(plan)) waiter.groups.add(group);
    return this.#fromMemory(plan, parent) ??
      (await this.#await(waiter, plan, "dependency", parent))!;
  }

  /** Checks an expired result's source, and makes the result anew if need be, for the next load. */
  #refresh(plan: Plan): void {
    if (this.#isClosed || this.#services.tasks.find(this.#work(plan, "refresh"))) return;
    const waiter = new Task();
    this.#await(waiter, plan, "refresh").catch(() => {}).finally(() => waiter.release());
  }

  /** The outcome of a job for a task, which leaves it in memory for whoever comes next. */
  async #await(
    waiter: Task,
    plan: Plan,
    purpose: Purpose,
    parent?: Trace,
  ): Promise<Outcome | undefined> {
    waiter.throwIfReleased();
    const job = this.#services.tasks.join(waiter, this.#work(plan, purpose, parent));
    const outcome = await waiter.wait(
      job.result.catch((error) => Promise.reject(named(plan, error))),
    );
    const entry = outcome && this.#keep(plan, outcome, job);
    if (entry) this.#services.caches.memory.release(entry);
    return outcome;
  }

  /** The outcome's entry in memory, with a reference for the caller, if it may be kept there. */
  #keep(plan: Plan, outcome: Outcome, job: Task | undefined): MemoryEntry | undefined {
    const { caches } = this.#services;
    if (!plan.usesMemory) return undefined;
    if (outcome.entry && caches.memory.has(outcome.entry)) {
      caches.memory.acquire(outcome.entry);
      return outcome.entry;
    }
    const mayBeKept = outcome.inputs.every(({ key, state }) =>
      state.freshness.scope !== "no-store" &&
      (caches.stateOf(key) ?? state).version === state.version
    );
    if (!mayBeKept || job?.detached || outcome.isOutdated || plan.keyless) return undefined;
    return outcome.entry = caches.memory.add(plan.memoryKey, outcome);
  }

  #plan(load: Load): Plan {
    try {
      return planLoad(this.#services.parts, load);
    } catch (error) {
      const failure = summarise([error], failurePrefix(load));
      new Trace(this.#services.onEvent, load).end({ error: failure });
      throw failure;
    }
  }

  #tryPlan(load: Load): Plan | undefined {
    try {
      return planLoad(this.#services.parts, load);
    } catch {
      return undefined;
    }
  }
}

/** Adds the source's name to an error that lacks it, as a deadline's does. */
function named(plan: Plan, error: GlideError): GlideError {
  return error.causes.length > 0 ? error : summarise([error], failurePrefix(plan));
}
