import { isFresh, servesWhileRevalidating } from "../cache/freshness.ts";
import type { MemoryEntry } from "../cache/memory_cache.ts";
import { asGlideError, GlideError, summarise } from "../error.ts";
import type { DataSource } from "../options.ts";
import { ORIGINAL } from "../size.ts";
import { DecodeJob, type Outcome } from "./decode_job.ts";
import { Demand, unlessAborted } from "./demand.ts";
import { fetchData } from "./fetch.ts";
import { Job, type JobKind } from "./job.ts";
import { type Caller, type Load, type LoadResult, NO_TIME } from "./load.ts";
import { failurePrefix, type Plan, planLoad } from "./plan.ts";
import { createServices, type EngineSettings, type Services } from "./services.ts";
import { SourceFile } from "./source_file.ts";
import { SourceReader } from "./source_reader.ts";
import type { GlideStats } from "./stats.ts";
import { Ticket } from "./ticket.ts";

/** Answers each load from memory, from a running job, or from a new one. */
export class Engine {
  readonly #services: Services;
  readonly #reader: SourceReader;
  readonly #running = new Set<Job>();
  /** The running jobs that a new load may join, by key. */
  readonly #jobs = new Map<string, Job>();
  readonly #refreshes = new Set<Ticket>();
  readonly #unfinished = new Set<Promise<unknown>>();
  readonly #storeWatch?: Disposable;
  readonly #loads: Record<DataSource, number> = {
    "memory-cache": 0,
    "resource-disk-cache": 0,
    "data-disk-cache": 0,
    "local": 0,
    "remote": 0,
  };
  #failures = 0;

  constructor(settings: EngineSettings) {
    this.#services = createServices(settings, (work) => {
      this.#unfinished.add(work);
      work.then(() => this.#unfinished.delete(work));
    });
    this.#reader = new SourceReader(this.#services);
    this.#storeWatch = settings.caches.disk?.watch((group) => this.#forget(group));
  }

  /** Starts a load. A result in memory, or a model that nothing loads, is answered before this returns. */
  load(load: Load, caller: Caller, kind: JobKind = "load"): Ticket {
    const usesMemory = !load.options.skipMemoryCache && load.type !== SourceFile;
    const ticket = new Ticket(caller, load.options, this.#services.caches.memory, usesMemory);
    this.#start(load, ticket, kind);
    return ticket;
  }

  /** The result, if it is in memory and fresh. */
  peek(load: Load): LoadResult<unknown> | undefined {
    const key = load.options.skipMemoryCache ? undefined : this.keyOf(load);
    const entry = key === undefined ? undefined : this.#services.caches.memory.get(key);
    return entry && isFresh(entry.slot.state.freshness) ? this.#memoryHit(entry, false) : undefined;
  }

  /** Equal for loads that give the same result. Undefined for one that cannot start. */
  keyOf(load: Load): string | undefined {
    try {
      return planLoad(this.#services.parts, load).key;
    } catch {
      return undefined;
    }
  }

  /** Whether any loader is registered for this class of model. */
  isModel(value: unknown): boolean {
    return this.keyOf({ model: value, type: Object, size: ORIGINAL, options: {} }) !== undefined;
  }

  async invalidate(model: unknown): Promise<void> {
    const { parts, caches } = this.#services;
    const plan = planLoad(parts, { model, type: Object, size: ORIGINAL, options: {} });
    if (plan.unnamed) {
      const demand = new Demand();
      return await this.invalidate(await this.#readUnnamed(plan, demand));
    }
    const groups = new Set(plan.sources.map(({ key }) => key.group));
    for (const group of groups) this.#forget(group);
    await Promise.all([...groups].map((group) => caches.disk?.delete(group)));
  }

  stats(): Omit<GlideStats, "requests"> {
    const { caches, queues, counts } = this.#services;
    return {
      loads: { ...this.#loads },
      failures: this.#failures,
      fetches: counts.fetches,
      renders: counts.renders,
      jobs: this.#running.size,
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
    for (const ticket of this.#refreshes) ticket.release();
    this.#storeWatch?.[Symbol.dispose]();
    while (this.#unfinished.size > 0) await Promise.all(this.#unfinished);
    await this.#services.caches.disk?.close();
    this.#services.caches.forget(undefined);
    this.#services.caches.trim("complete");
  }

  #start(load: Load, ticket: Ticket, kind: JobKind): void {
    let plan: Plan;
    try {
      plan = planLoad(this.#services.parts, load);
    } catch (error) {
      return this.#fail(ticket, summarise([error], failurePrefix(load)));
    }
    if (plan.unnamed) return this.#startUnnamed(plan, ticket, kind);

    const entry = ticket.usesMemory ? this.#services.caches.memory.get(plan.key) : undefined;
    if (entry && kind !== "refresh") {
      const { freshness } = entry.slot.state;
      const stale = !isFresh(freshness);
      if (!stale || plan.options.onlyRetrieveFromCache) {
        return ticket.deliver(this.#memoryHit(entry, stale), entry);
      }
      if (servesWhileRevalidating(freshness)) {
        this.#refresh(plan);
        return ticket.deliver(this.#memoryHit(entry, true), entry);
      }
    }

    const jobKey = jobKeyOf(plan, kind);
    const running = this.#jobs.get(jobKey);
    const job = running ?? new Job(plan, kind, this.#services);
    ticket.leave = () => job.demand.leave(ticket);
    job.demand.join(ticket);
    if (!running) this.#services.background(this.#run(job, jobKey, entry));
  }

  async #run(job: Job, jobKey: string, expired: MemoryEntry | undefined): Promise<void> {
    const unlist = () => {
      this.#running.delete(job);
      if (this.#jobs.get(jobKey) === job) this.#jobs.delete(jobKey);
    };
    this.#running.add(job);
    this.#jobs.set(jobKey, job);
    job.demand.signal.addEventListener("abort", unlist);
    let outcome: Outcome;
    try {
      outcome = await new DecodeJob(job, expired, this.#reader, this.#loadNested).run();
    } catch (error) {
      unlist();
      for (const ticket of job.demand.subscribers.keys()) {
        this.#fail(ticket, asGlideError(error), job.kind);
      }
      return;
    }
    unlist();
    this.#deliver(job, outcome, expired);
  }

  #deliver(job: Job, outcome: Outcome, expired: MemoryEntry | undefined): void {
    const { resource, dataSource, state: { freshness }, stale = false, revalidated = false } =
      outcome;
    const result = { resource, dataSource, freshness, stale, revalidated, timings: job.timings };
    const entry = this.#remember(job, outcome, expired);
    if (outcome.needsRefresh && !job.demand.signal.aborted) this.#refresh(job.plan);
    // The live list: a caller that leaves before its turn is skipped.
    for (const ticket of job.demand.subscribers.keys()) {
      if (job.kind !== "refresh") this.#loads[dataSource]++;
      ticket.deliver(result, entry);
    }
    if (entry) this.#services.caches.memory.release(entry);
  }

  /** Puts an outcome in memory, with one reference, if it may be kept and anyone wants it kept. */
  #remember(
    job: Job,
    { resource, source, state }: Outcome,
    expired: MemoryEntry | undefined,
  ): MemoryEntry | undefined {
    const { caches } = this.#services;
    const isWanted = job.demand.subscribers.keys().some((ticket) => ticket.usesMemory);
    const isOutdated = job.detached ||
      (caches.stateOf(source.key) ?? state).version !== state.version;
    if (!isWanted || isOutdated || state.freshness.scope === "no-store") return undefined;
    if (!expired || expired.resource !== resource || !caches.memory.has(expired)) {
      return caches.memory.add(job.plan.key, resource, source.key, state);
    }
    caches.memory.acquire(expired);
    return expired;
  }

  #memoryHit({ resource, slot }: MemoryEntry, stale: boolean): LoadResult<unknown> {
    this.#loads["memory-cache"]++;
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

  #fail(ticket: Ticket, error: GlideError, kind: JobKind = "load"): void {
    if (kind !== "refresh") this.#failures++;
    ticket.fail(error);
  }

  /** Checks an expired result's source, and makes the result anew if need be, for the next load. */
  #refresh(plan: Plan): void {
    if (this.#jobs.has(jobKeyOf(plan, "refresh"))) return;
    const finish = () => {
      this.#refreshes.delete(ticket);
      ticket.release();
    };
    const options = { ...plan.options, priority: "low" } as const;
    const ticket = this.load(
      { ...plan, options },
      { onResult: finish, onFailure: finish },
      "refresh",
    );
    this.#refreshes.add(ticket);
  }

  /** A source with no key is read first, and then loaded as its bytes. */
  #startUnnamed(plan: Plan, ticket: Ticket, kind: JobKind): void {
    const demand = new Demand();
    ticket.leave = () => demand.leave(ticket);
    demand.join(ticket);
    this.#services.background(
      this.#readUnnamed(plan, demand).then(
        (model) => demand.signal.aborted || this.#start({ ...plan, model }, ticket, kind),
        (error) =>
          demand.signal.aborted || this.#fail(ticket, summarise([error], failurePrefix(plan))),
      ),
    );
  }

  async #readUnnamed(plan: Plan, demand: Demand): Promise<Uint8Array> {
    const { data } = await fetchData(this.#services, plan.unnamed!, demand, plan.options, {});
    if (data instanceof Uint8Array) return data;
    throw new GlideError("PLUGIN_FAILED", "its loader gives neither a key nor bytes");
  }

  readonly #loadNested = async (job: Job, load: Load): Promise<unknown> => {
    const { promise, resolve, reject } = Promise.withResolvers<LoadResult<unknown>>();
    const ticket = this.load(load, { onResult: resolve, onFailure: reject }, "nested");
    try {
      return (await unlessAborted(promise, job.demand.signal)).resource;
    } finally {
      ticket.release();
    }
  };

  /** Drops one source, or all, from memory, and keeps work in flight from putting it back. */
  #forget(group: string | undefined): void {
    this.#services.caches.forget(group);
    this.#reader.detach(group);
    for (const [jobKey, job] of this.#jobs) {
      if (group !== undefined && !job.plan.sources.some(({ key }) => key.group === group)) continue;
      job.detached = true;
      this.#jobs.delete(jobKey);
    }
  }
}

/** A cache-only load shares a job only with its own kind, and so does a background check. */
function jobKeyOf(plan: Plan, kind: JobKind): string {
  const prefix = kind === "refresh" ? "r" : plan.options.onlyRetrieveFromCache ? "c" : "l";
  return prefix + plan.key;
}
