import type { MemoryEntry } from "../cache/memory_cache.ts";
import { asGlideError, GlideError, summarise } from "../error.ts";
import type { DataSource } from "../options.ts";
import type { Job } from "./job.ts";
import { type Approval, JobSources } from "./job_sources.ts";
import { failurePrefix, type Source } from "./plan.ts";
import { render } from "./render.ts";
import { ResultCache } from "./result_cache.ts";
import { SourceFile, sourceFileOf } from "./source_file.ts";
import type { SourceData, SourceReader } from "./source_reader.ts";

/** A job's result, and the source that it stands or falls with. */
export interface Outcome extends Approval {
  readonly resource: unknown;
  readonly source: Source;
  readonly dataSource: DataSource;
}

/** From the cheapest way to a result to the dearest. The first stage that finds one ends the job. */
const STAGES = ["expired-memory", "resource-cache", "admission", "data-cache", "source"] as const;

type Stage = typeof STAGES[number];

/** The stage machine that takes one job from its plan to a result. */
export class DecodeJob {
  readonly #job: Job;
  readonly #expired?: MemoryEntry;
  readonly #sources: JobSources;
  readonly #results?: ResultCache;
  /** What went wrong with cached copies, and with the sources themselves. */
  readonly #errors = { cache: [] as GlideError[], source: [] as GlideError[] };

  /** `expired` is the result in memory that only needs its source checked, if there is one. */
  constructor(
    job: Job,
    expired: MemoryEntry | undefined,
    reader: SourceReader,
  ) {
    this.#job = job;
    this.#expired = expired;
    this.#sources = new JobSources(job, reader);
    this.#results = ResultCache.of(job);
  }

  /** The outcome. Rejects with one GlideError that holds the error of every attempt. */
  async run(): Promise<Outcome> {
    const { plan, demand, scope, services } = this.#job;
    const errors = this.#errors;
    try {
      // Fail before a download that nothing could use.
      if (plan.type !== SourceFile) services.parts.transcoderFor(plan.type);
      for (const stage of STAGES) {
        demand.signal.throwIfAborted();
        const outcome = await this.#runStage(stage);
        if (outcome) return outcome;
      }
    } catch (error) {
      errors.cache.push(...errors.source.splice(0));
      errors.source.push(asGlideError(error));
    } finally {
      scope.dispose();
    }
    throw summarise(errors.source, failurePrefix(plan), errors.cache);
  }

  #runStage(stage: Stage): Promise<Outcome | undefined> {
    switch (stage) {
      case "expired-memory":
        return this.#firstOf((source) => this.#fromExpiredMemory(source));
      case "resource-cache":
        return this.#firstOf((source) => this.#fromResourceCache(source));
      case "admission":
        return this.#admit();
      case "data-cache":
        return this.#firstOf((source) => this.#fromDataCache(source));
      case "source":
        return this.#firstOf((source) => this.#fromSource(source));
    }
  }

  async #firstOf(
    attempt: (source: Source) => Promise<Outcome | undefined>,
  ): Promise<Outcome | undefined> {
    for (const source of this.#job.plan.sources) {
      const outcome = await attempt(source);
      if (outcome) return outcome;
    }
  }

  async #fromExpiredMemory(source: Source): Promise<Outcome | undefined> {
    if (this.#expired?.slot.source.id !== source.key.id) return undefined;
    const approval = await this.#sources.approve(source, this.#expired.slot.state);
    return approval &&
      { ...approval, resource: this.#expired.resource, source, dataSource: "memory-cache" };
  }

  async #fromResourceCache(source: Source): Promise<Outcome | undefined> {
    const cached = await this.#results?.read(source);
    const approval = cached && await this.#sources.approve(source, cached.state);
    return approval &&
      { ...approval, resource: cached.resource, source, dataSource: "resource-disk-cache" };
  }

  /** From here on the job costs real work. It needs room here, and its turn among other machines. */
  async #admit(): Promise<Outcome | undefined> {
    const { services: { counts, concurrency }, kind, scope } = this.#job;
    if (kind !== "nested" && counts.pending >= concurrency.maxPending) {
      throw new GlideError(
        "OVERLOADED",
        `${counts.pending} loads are already at work; try again soon, or raise concurrency.maxPending`,
      );
    }
    counts.pending++;
    scope.defer(() => counts.pending--);
    if (await this.#results?.awaitTurn()) return await this.#runStage("resource-cache");
  }

  async #fromDataCache(source: Source): Promise<Outcome | undefined> {
    if (!this.#job.strategy.readsData) return undefined;
    const cached = await this.#sources.readCached(source);
    const approval = cached && await this.#sources.approve(source, cached.state);
    if (!approval) return undefined;
    const outcome = await this.#make(
      source,
      { ...cached, state: approval.state },
      this.#errors.cache,
    );
    return outcome && { ...outcome, ...approval };
  }

  async #fromSource(source: Source): Promise<Outcome | undefined> {
    if (this.#job.plan.options.onlyRetrieveFromCache) {
      throw new GlideError("NOT_CACHED", "it is in no cache, and onlyRetrieveFromCache is set");
    }
    if (!source.fetcher) return undefined;
    let fetched: SourceData;
    try {
      fetched = await this.#sources.fetch(source);
    } catch (error) {
      this.#errors.source.push(asGlideError(error));
      return undefined;
    }
    return await this.#make(source, fetched, this.#errors.source);
  }

  /** Turns data into the result, and stores both. Data that nothing can decode is never stored. */
  async #make(
    source: Source,
    found: SourceData,
    errors: GlideError[],
  ): Promise<Outcome | undefined> {
    const { plan, strategy } = this.#job;
    const { state, dataSource } = found;
    if (plan.type === SourceFile) {
      return { resource: await sourceFileOf(this.#job, source, found), source, state, dataSource };
    }
    const rendering = await render(this.#job, source.key, found);
    if ("undecodable" in rendering) {
      errors.push(rendering.undecodable);
      return undefined;
    }
    if (!this.#job.detached) found.keep(strategy.writesData(dataSource));
    if ("failure" in rendering) throw rendering.failure;
    this.#results?.write(source, found, rendering.resource);
    return { resource: rendering.resource, source, state, dataSource };
  }
}
