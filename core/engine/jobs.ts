import type { MemoryEntry } from "../cache/memory_cache.ts";
import { asGlideError } from "../error.ts";
import { DecodeJob, type Outcome } from "./decode_job.ts";
import { Job, type JobKind } from "./job.ts";
import type { Plan } from "./plan.ts";
import type { Services } from "./services.ts";
import { SourceReader } from "./source_reader.ts";
import { Ticket } from "./ticket.ts";

/** The running jobs. Equal loads share one, and its outcome goes to each of them and to memory. */
export class Jobs {
  readonly #services: Services;
  readonly #reader: SourceReader;
  /** Cancelled ones too: work that cannot be aborted may still end in a cache write. */
  readonly #unfinished = new Set<Job>();
  /** Those that a new load may join, by key. */
  readonly #joinable = new Map<string, Job>();
  readonly #refreshes = new Set<Ticket>();

  constructor(services: Services) {
    this.#services = services;
    this.#reader = new SourceReader(services);
  }

  /** How many jobs somebody waits for. */
  get count(): number {
    return this.#unfinished.values().filter(({ demand }) => !demand.signal.aborted).toArray()
      .length;
  }

  /** Adds a ticket to the plan's job, starting one if need be. `expired` is its result in memory. */
  join(plan: Plan, ticket: Ticket, kind: JobKind, expired: MemoryEntry | undefined): void {
    const jobKey = jobKeyOf(plan, kind);
    const running = this.#joinable.get(jobKey);
    const job = running ?? new Job(plan, kind, this.#services);
    ticket.waitFor(job.demand);
    if (!running) this.#services.background(this.#run(job, jobKey, expired));
  }

  /** Checks an expired result's source, and makes the result anew if need be, for the next load. */
  refresh(plan: Plan, expired: MemoryEntry | undefined): void {
    if (this.#joinable.has(jobKeyOf(plan, "refresh"))) return;
    const finish = () => {
      this.#refreshes.delete(ticket);
      ticket.release();
    };
    const load = { ...plan, options: { ...plan.options, priority: "low" } } as const;
    const ticket = new Ticket(load, { onResult: finish, onFailure: finish }, this.#services.caches);
    this.#refreshes.add(ticket);
    this.join(plan, ticket, "refresh", expired);
  }

  cancelRefreshes(): void {
    for (const ticket of this.#refreshes) ticket.release();
  }

  /** Lets the jobs of one source, or of all, finish for their callers but cache nothing. */
  detach(group: string | undefined): void {
    this.#reader.detach(group);
    for (const job of this.#unfinished) {
      if (group !== undefined && !job.plan.sources.some(({ key }) => key.group === group)) continue;
      job.detached = true;
      this.#joinable.delete(jobKeyOf(job.plan, job.kind));
    }
  }

  async #run(job: Job, jobKey: string, expired: MemoryEntry | undefined): Promise<void> {
    const close = () => this.#joinable.get(jobKey) === job && this.#joinable.delete(jobKey);
    const unlist = () => {
      this.#unfinished.delete(job);
      close();
    };
    this.#unfinished.add(job);
    this.#joinable.set(jobKey, job);
    job.demand.signal.addEventListener("abort", close);
    let outcome: Outcome;
    try {
      outcome = await new DecodeJob(job, expired, this.#reader).run();
    } catch (error) {
      unlist();
      for (const ticket of job.demand.subscribers.keys()) {
        if (job.kind === "load") this.#services.counts.failures++;
        ticket.fail(asGlideError(error));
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
    if (outcome.needsRefresh && !job.demand.signal.aborted) this.refresh(job.plan, entry);
    // The live list: a caller that leaves before its turn is skipped.
    for (const ticket of job.demand.subscribers.keys()) {
      if (job.kind === "load") this.#services.counts.loads[dataSource]++;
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
}

/** A cache-only load shares a job only with its own kind, and so does a background check. */
function jobKeyOf(plan: Plan, kind: JobKind): string {
  const prefix = kind === "refresh" ? "r" : plan.options.onlyRetrieveFromCache ? "c" : "l";
  return prefix + plan.key;
}
