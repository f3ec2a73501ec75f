import { isFresh, servesWhileRevalidating } from "../cache/freshness.ts";
import type { MemoryEntry } from "../cache/memory_cache.ts";
import { summarise } from "../error.ts";
import { EncodedImage } from "../results.ts";
import { ORIGINAL } from "../size.ts";
import { Demand, unlessAborted } from "./demand.ts";
import type { JobKind } from "./job.ts";
import { Jobs } from "./jobs.ts";
import { type Caller, type Load, type LoadResult, NO_TIME } from "./load.ts";
import { failurePrefix, type Plan, planLoad } from "./plan.ts";
import { hasPrerequisites, meetPrerequisites, readUnnamed } from "./prerequisites.ts";
import { createServices, type EngineSettings, type Services } from "./services.ts";
import type { GlideStats } from "./stats.ts";
import { Ticket } from "./ticket.ts";

/** Answers each load from memory, from a running job, or from a new one. */
export class Engine {
  readonly #services: Services;
  readonly #jobs: Jobs;
  readonly #unfinished = new Set<Promise<unknown>>();
  readonly #storeWatch?: Disposable;

  constructor(settings: EngineSettings) {
    this.#services = createServices(settings, {
      loadNested: (load, demand) => this.#loadNested(load, demand),
      background: (work) => {
        this.#unfinished.add(work);
        work.then(() => this.#unfinished.delete(work));
      },
    });
    this.#jobs = new Jobs(this.#services);
    this.#storeWatch = settings.caches.disk?.watch((group) => this.#forget(group));
  }

  /** Starts a load. A memory hit, or a model that nothing loads, is answered before this returns. */
  load(load: Load, caller: Caller, kind: JobKind = "load"): Ticket {
    const ticket = new Ticket(load, caller, this.#services.caches);
    this.#start(load, ticket, kind);
    return ticket;
  }

  /** The result, if it is in memory and fresh. */
  peek(load: Load): LoadResult<unknown> | undefined {
    const plan = load.options.skipMemoryCache ? undefined : this.#tryPlan(load);
    const entry = plan && !hasPrerequisites(plan) && this.#services.caches.memory.get(plan.key);
    return entry && isFresh(this.#services.caches.freshnessOf(entry.slot.state))
      ? this.#memoryHit(entry, "load", false)
      : undefined;
  }

  /** Equal for loads that give the same result. Undefined for one that cannot start. */
  keyOf(load: Load): string | undefined {
    return this.#tryPlan(load)?.key;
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
    const plan = planLoad(this.#services, plainLoad(model));
    if (plan.unnamed) {
      return await this.invalidate(await readUnnamed(this.#services, plan, new Demand()));
    }
    const groups = new Set(plan.sources.map(({ key }) => key.group));
    for (const group of groups) this.#forget(group);
    await Promise.all([...groups].map((group) => this.#services.caches.disk?.delete(group)));
  }

  stats(): Omit<GlideStats, "requests"> {
    const { caches, queues, counts } = this.#services;
    return {
      loads: { ...counts.loads },
      failures: counts.failures,
      fetches: counts.fetches,
      renders: counts.renders,
      jobs: this.#jobs.count,
      active: caches.memory.activeStats(),
      memoryCache: caches.memory.idle.stats(),
      intermediates: caches.intermediates.stats(),
      bytePool: caches.pool.stats(),
      queues: {
        network: queues.network.stats(),
        disk: queues.disk.stats(),
        cpu: queues.cpu.stats(),
      },
      diskCache: caches.disk?.stats() ?? { errors: 0, pendingWrites: 0 },
    };
  }

  /** Waits for work that cannot be aborted and for the cache writes. Callers must have left. */
  async close(): Promise<void> {
    this.#jobs.cancelRefreshes();
    this.#storeWatch?.[Symbol.dispose]();
    while (this.#unfinished.size > 0) await Promise.all(this.#unfinished);
    await this.#services.caches.disk?.close();
    this.#services.caches.forget(undefined);
    this.#services.caches.trim("complete");
  }

  #start(load: Load, ticket: Ticket, kind: JobKind): void {
    let plan: Plan;
    try {
      plan = planLoad(this.#services, load);
    } catch (error) {
      return this.#fail(load, ticket, kind, error);
    }
    if (hasPrerequisites(plan)) return this.#services.background(this.#prepare(plan, ticket, kind));

    const entry = ticket.usesMemory ? this.#services.caches.memory.get(plan.key) : undefined;
    if (entry) {
      const freshness = this.#services.caches.freshnessOf(entry.slot.state);
      const stale = !isFresh(freshness);
      if (!stale || plan.options.onlyRetrieveFromCache) {
        return ticket.deliver(this.#memoryHit(entry, kind, stale), entry);
      }
      if (servesWhileRevalidating(freshness)) {
        this.#jobs.refresh(plan, entry);
        return ticket.deliver(this.#memoryHit(entry, kind, true), entry);
      }
    }
    this.#jobs.join(plan, ticket, kind, entry);
  }

  async #prepare(plan: Plan, ticket: Ticket, kind: JobKind): Promise<void> {
    const demand = new Demand();
    ticket.waitFor(demand);
    try {
      const load = await meetPrerequisites(this.#services, plan, demand);
      if (!demand.signal.aborted) this.#start(load, ticket, kind);
    } catch (error) {
      if (!demand.signal.aborted) this.#fail(plan, ticket, kind, error);
    }
  }

  #tryPlan(load: Load): Plan | undefined {
    try {
      return planLoad(this.#services, load);
    } catch {
      return undefined;
    }
  }

  #memoryHit({ resource, slot }: MemoryEntry, kind: JobKind, stale: boolean): LoadResult<unknown> {
    if (kind === "load") this.#services.counts.loads["memory-cache"]++;
    const { freshness } = slot.state;
    return {
      resource,
      dataSource: "memory-cache",
      freshness,
      stale,
      revalidated: false,
      timings: NO_TIME,
    };
  }

  #fail(load: Load, ticket: Ticket, kind: JobKind, error: unknown): void {
    if (kind === "load") this.#services.counts.failures++;
    ticket.fail(summarise([error], failurePrefix(load)));
  }

  async #loadNested(load: Load, { priority, signal }: Demand): Promise<unknown> {
    const { promise, resolve, reject } = Promise.withResolvers<LoadResult<unknown>>();
    const caller = { onResult: resolve, onFailure: reject };
    const ticket = this.load({ ...load, options: { priority, ...load.options } }, caller, "nested");
    try {
      return (await unlessAborted(promise, signal)).resource;
    } finally {
      ticket.release();
    }
  }

  /** Drops one source, or all, from memory, and keeps work in flight from putting it back. */
  #forget(group: string | undefined): void {
    this.#services.caches.forget(group);
    this.#jobs.detach(group);
  }
}

function plainLoad(model: unknown): Load {
  return { model, type: EncodedImage, size: ORIGINAL, options: {} };
}
