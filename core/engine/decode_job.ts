import { isFresh } from "../cache/freshness.ts";
import type { SourceState } from "../cache/source_state.ts";
import { asGlideError, GlideError, hasCode, summarise } from "../error.ts";
import type { DataSource } from "../options.ts";
import { Dependencies } from "./dependencies.ts";
import { readKeyless } from "./fetch.ts";
import { inStage, type Job, type Outcome } from "./job.ts";
import { type Approval, JobSources } from "./job_sources.ts";
import { SourceFile } from "./load.ts";
import { failurePrefix, type Source } from "./plan.ts";
import { type Rendered, renderSource } from "./render_source.ts";
import { type CachedResult, ResultCache } from "./result_cache.ts";
import { sourceFileOf } from "./source_file.ts";
import type { SourceData } from "./source_tasks.ts";

/** Takes one job from its plan to a result, by the cheapest route that has one. */
export class DecodeJob {
  /** Whether the job has a source's data in hand. */
  hasData = false;
  readonly #job: Job;
  readonly #sources: JobSources;
  readonly #dependencies: Dependencies;
  readonly #results?: ResultCache;
  readonly #expired?: CachedResult;
  /** What the job holds until it ends. */
  readonly #scope = new DisposableStack();
  /** What went wrong with cached copies, and with the sources themselves. */
  readonly #errors = { cache: [] as GlideError[], source: [] as GlideError[] };
  /** A result of an earlier revision, to deliver if it cannot be made again. */
  #outdated?: Outcome;
  #isAdmitted = false;

  /** `expired` is the result in memory that only needs its sources checked, if there is one. */
  constructor(job: Job, expired: CachedResult | undefined) {
    this.#job = job;
    this.#dependencies = new Dependencies(job);
    this.#sources = new JobSources(job);
    this.#results = ResultCache.of(job);
    this.#expired = expired;
  }

  /** Rejects with one GlideError that holds the error of every attempt. */
  async run(): Promise<Outcome | undefined> {
    const { plan, purpose } = this.#job;
    const errors = this.#errors;
    try {
      const outcome = await this.#findOrMake();
      if (outcome || purpose === "look-up") return outcome;
    } catch (error) {
      errors.cache.push(...errors.source.splice(0));
      errors.source.push(asGlideError(error));
    } finally {
      this.#scope.dispose();
    }
    if (this.#outdated) return this.#outdated;
    throw summarise(errors.source, failurePrefix(plan), errors.cache);
  }

  async #findOrMake(): Promise<Outcome | undefined> {
    const job = this.#job, { plan, purpose, strategy, services } = job;
    // Fail before a download that nothing could use.
    if (plan.type !== SourceFile) services.parts.transcodersFor(plan.type);
    if (plan.keyless) return await inStage(job, "identify", () => this.#loadByContent());
    if (plan.dependencies.length > 0) {
      await inStage(job, "dependencies", () => this.#checkDependencies());
    }

    // A finished result: the expired one in memory, or one in the disk cache.
    const finished = await this.#findResult("memory-cache") ??
      await this.#findResult("resource-disk-cache");
    if (finished || purpose === "look-up") return finished;

    // From here on the job costs real work. Another machine may do that while we wait for our turn.
    if (await inStage(job, "admit", () => this.#awaitTurn())) {
      const theirs = await this.#findResult("resource-disk-cache");
      if (theirs) return theirs;
    }

    // The source: from the disk cache, or else from where it lives.
    for (const source of strategy.readsData ? plan.sources : []) {
      const outcome = await this.#makeFromStored(source);
      if (outcome) return outcome;
    }
    for (const source of plan.sources.filter(({ isAlternate }) => !isAlternate)) {
      const outcome = await this.#makeFromOrigin(source);
      if (outcome) return outcome;
    }
  }

  /** A stream has no cache key. Read it, then load its bytes, which have one. */
  async #loadByContent(): Promise<Outcome | undefined> {
    const { plan, task, services, purpose } = this.#job;
    if (purpose === "look-up") return undefined;
    this.#admit(undefined);
    const model = await readKeyless(services, task, plan, purpose === "dependency");
    const { type, size, options, parentSignature } = plan;
    // A failure should name the stream, which says more than a number of bytes.
    return await this.#job.need({ model, type, size, options, parentSignature }, task)
      .catch((error: GlideError) => Promise.reject(error.causes.at(-1) ?? error));
  }

  /** Learns the content of each watermark, which a stored result's key names. */
  async #checkDependencies(): Promise<void> {
    // Checking a known one is part of a cache hit. Any other is real work, admitted with ours.
    if (this.#dependencies.unknown) this.#admit(this.#dependencies.unknown);
    await this.#dependencies.check();
  }

  async #findResult(cache: "memory-cache" | "resource-disk-cache"): Promise<Outcome | undefined> {
    if (!(cache === "memory-cache" ? this.#expired : this.#results)) return undefined;
    for (const source of this.#job.plan.sources) {
      const [result, state] = await inStage(this.#job, "cache", async () => {
        const found = cache === "memory-cache"
          ? this.#expired
          : await this.#results!.read(source, this.#dependencies.planned);
        const result = this.#dependencies.usable(found, source);
        return [result, result && await this.#sources.stateFor(source, result.inputs[0].state)];
      });
      if (!result || !state) continue;
      const approval = this.#isFresh(state)
        ? { state }
        : await inStage(this.#job, "revalidate", () => this.#sources.revalidate(source, state));
      if (!approval) continue;
      const outcome = this.#outcomeOf(result, source, approval, cache);
      if (!outcome.isOutdated) return outcome;
      this.#outdated ??= outcome;
    }
  }

  /** Takes a place among the pending loads. Says whether it then had to wait for another machine. */
  async #awaitTurn(): Promise<boolean> {
    const { plan: { sources: [source] }, services: { tasks } } = this.#job;
    // A load that is known to fail takes no place from one that could succeed.
    if (this.#sources.knownFailure(source)) return false;
    this.#admit(source);
    const endTurn = await this.#results?.awaitTurn(this.#dependencies.planned);
    if (endTurn) this.#scope.defer(() => void tasks.background(endTurn()));
    return endTurn !== undefined;
  }

  async #makeFromStored(source: Source): Promise<Outcome | undefined> {
    let [data, state] = await inStage(this.#job, "cache", async () => {
      const data = await this.#sources.readStored(source);
      return [data, data && await this.#sources.stateFor(source, data.state)];
    });
    if (!data || !state) return undefined;
    if (this.#isFresh(state)) return await this.#make(source, data, { state });

    // The source may be slow to answer, so its data is dropped now and read again afterwards.
    data = undefined;
    const [approval, again] = await inStage(this.#job, "revalidate", async () => {
      const approval = await this.#sources.revalidate(source, state);
      return [approval, approval && await this.#sources.readStored(source)];
    });
    if (!again || again.state.version !== approval!.state.version) return undefined;
    return await this.#make(source, again, approval!);
  }

  async #makeFromOrigin(source: Source): Promise<Outcome | undefined> {
    const { plan: { options }, purpose, task, services: { counts } } = this.#job;
    // Nobody should wait for a download when there is a picture to send.
    const canRefreshLater = purpose !== "refresh" && source.fetcher!.dataSource === "remote" &&
      !options.onlyRetrieveFromCache;
    if (this.#outdated && canRefreshLater) return { ...this.#outdated, needsRefresh: true };

    const data = await inStage(this.#job, "fetch", () => {
      if (options.onlyRetrieveFromCache) {
        throw new GlideError("NOT_CACHED", "it is in no cache, and onlyRetrieveFromCache is set");
      }
      const failure = this.#sources.knownFailure(source);
      if (failure) {
        counts.rememberedFailureHits++;
        throw failure;
      }
      this.#admit(source);
      return this.#sources.fetch(source);
    }).catch((error) => {
      if (task.isReleased || hasCode(error, "NOT_CACHED")) throw error;
      this.#errors.source.push(asGlideError(error));
    });
    return data ? await this.#make(source, data, { state: data.state }, "fetched") : undefined;
  }

  /** Renders a source's data and stores the result. Gives nothing if the data cannot be decoded. */
  async #make(
    source: Source,
    found: SourceData,
    approval: Approval,
    origin: "stored" | "fetched" = "stored",
  ): Promise<Outcome | undefined> {
    const job = this.#job, { plan, strategy, task } = job;
    const data = { ...found, state: approval.state };
    const keepData = () => {
      if (strategy.usesStore && !task.detached) data.keep?.(strategy.writesData(data.dataSource));
    };
    this.hasData = true;
    let rendered: Rendered | undefined;
    if (plan.type !== SourceFile) {
      this.#admit(source);
      rendered = await renderSource(job, source.key, found, this.#dependencies, keepData);
    }
    if (rendered && "failure" in rendered) {
      const { failure, wasRead } = rendered;
      this.#errors[origin === "fetched" ? "source" : "cache"].push(failure);
      if (origin === "fetched") this.#sources.undecodable(source, found, failure, wasRead);
      this.hasData = false;
      return undefined;
    }
    return await inStage(job, "store", async () => {
      const { inputs, planned, kinds } = this.#dependencies;
      const result = {
        resource: rendered ? rendered.resource : await sourceFileOf(job, source, data),
        inputs: [{ key: source.key, state: data.state }, ...inputs],
        kinds: [...rendered?.kinds ?? [], ...kinds],
      };
      if (!task.detached) this.#results?.write(source, data, planned, result);
      return this.#outcomeOf(result, source, approval, data.dataSource);
    });
  }

  #outcomeOf(
    result: CachedResult,
    { key, fetcher }: Source,
    { state, stale = false, revalidated = false, needsRefresh }: Approval,
    dataSource: DataSource,
  ): Outcome {
    return {
      ...result,
      inputs: [{ key, state, isLocal: fetcher?.dataSource === "local" }, ...result.inputs.slice(1)],
      dataSource,
      stale: stale || this.#dependencies.stale,
      revalidated,
      needsRefresh,
    };
  }

  #isFresh(state: SourceState): boolean {
    return isFresh(this.#job.services.caches.freshnessOf(state));
  }

  /** A dependency was admitted with the job that needs it. */
  #admit(waitingFor: Source | undefined): void {
    if (this.#isAdmitted || this.#job.purpose === "dependency") return;
    this.#scope.defer(this.#job.services.scheduler.admit(waitingFor?.fetcher?.host));
    this.#isAdmitted = true;
  }
}
