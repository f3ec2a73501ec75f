import { isFresh } from "../cache/freshness.ts";
import { asGlideError, GlideError, hasCode, summarise } from "../error.ts";
import type { Stage } from "../events.ts";
import { applyTransformations } from "../picture/apply_transformations.ts";
import { classOf } from "../registry/classes.ts";
import { type Attempt, outcomeOf, waysOf } from "./attempt.ts";
import { createContext } from "./decode_context.ts";
import { Dependencies } from "./dependencies.ts";
import { readUnnamed } from "./fetch.ts";
import type { Job, Outcome } from "./job.ts";
import { JobSources } from "./job_sources.ts";
import { SourceFile } from "./load.ts";
import { failurePrefix, type Source } from "./plan.ts";
import { type CachedResult, ResultCache } from "./result_cache.ts";
import { sourceFileOf } from "./source_file.ts";

type JobStage = Exclude<Stage, "queue">;

/** A stage to go on with, or the end. A look-up that finds nothing ends with no outcome. */
type Next = JobStage | { readonly outcome?: Outcome };

/**
 * Takes one job from its plan to a result. It tries each way, from the cheapest to the dearest:
 *
 * ```text
 * dependencies ─▶ cache (a result) ─▶ admit ─▶ cache (the source) ─▶ fetch
 *                   │ revalidate                 │ revalidate          │
 *                   ▼                            └─────────────────────┴─▶ decode ─▶ transform
 *                 done ◀────────────────────────────────────────── store ◀─ encode ◀───┘
 * ```
 */
export class DecodeJob {
  static readonly #STAGES: Record<JobStage, (job: DecodeJob, attempt: Attempt) => Promise<Next>> = {
    identify: (job) => job.#identify(),
    dependencies: (job) => job.#checkDependencies(),
    cache: (job, attempt) => job.#lookInCache(attempt),
    revalidate: (job, attempt) => job.#revalidate(attempt),
    admit: (job, attempt) => job.#awaitTurn(attempt),
    fetch: (job, attempt) => job.#fetch(attempt),
    decode: (job, attempt) => job.#decode(attempt),
    transform: (job, attempt) => job.#transform(attempt),
    encode: (job, attempt) => job.#encode(attempt),
    store: (job, attempt) => job.#store(attempt),
  };

  /** What the job is doing, or did last. */
  stage?: JobStage;
  readonly #job: Job;
  readonly #sources: JobSources;
  readonly #dependencies: Dependencies;
  readonly #results?: ResultCache;
  readonly #expired?: CachedResult;
  /** What the job holds until it ends. */
  readonly #scope = new DisposableStack();
  readonly #ways: Attempt[];
  #attempt!: Attempt;
  /** What went wrong with cached copies, and with the sources themselves. */
  readonly #errors = { cache: [] as GlideError[], source: [] as GlideError[] };
  /** A result of an earlier revision, to deliver if it cannot be made again. */
  #standIn?: Outcome;
  #isAdmitted = false;

  /** `expired` is the result in memory that only needs its sources checked, if there is one. */
  constructor(job: Job, expired: CachedResult | undefined) {
    this.#job = job;
    this.#dependencies = new Dependencies(job);
    this.#sources = new JobSources(job);
    this.#results = ResultCache.of(job);
    this.#expired = expired;
    this.#ways = waysOf(job, { inMemory: !!expired, stored: !!this.#results });
  }

  /** Whether the job has a source's data in hand. */
  get hasData(): boolean {
    return this.#attempt?.data !== undefined;
  }

  /** Rejects with one GlideError that holds the error of every attempt. */
  async run(): Promise<Outcome | undefined> {
    const { plan, task, trace, services } = this.#job;
    const errors = this.#errors;
    try {
      // Fail before a download that nothing could use.
      if (plan.type !== SourceFile) services.parts.transcoderFor(plan.type);
      let next = plan.unnamed
        ? "identify"
        : plan.dependencies[0]
        ? "dependencies"
        : this.#nextWay();
      while (typeof next === "string") {
        task.throwIfReleased();
        const endStage = trace.begin(this.stage = next);
        try {
          next = await DecodeJob.#STAGES[next](this, this.#attempt);
          endStage();
        } catch (error) {
          endStage(error);
          next = this.#recover(this.stage, error);
        }
      }
      if (next.outcome || this.#job.purpose === "look-up") return next.outcome;
    } catch (error) {
      errors.cache.push(...errors.source.splice(0));
      errors.source.push(asGlideError(error));
    } finally {
      this.#scope.dispose();
    }
    if (this.#standIn) return this.#standIn;
    throw summarise(errors.source, failurePrefix(plan), errors.cache);
  }

  #nextWay(): Next {
    const attempt = this.#ways.shift();
    if (!attempt) return {};
    const { way } = this.#attempt = attempt;
    return way === "admit" || way === "fetch" ? way : "cache";
  }

  /** Bytes are a model that has a key, so their load gives this one's result. */
  async #identify(): Promise<Next> {
    const { plan, task, services, purpose } = this.#job;
    if (purpose === "look-up") return {};
    this.#admit(undefined);
    const model = await readUnnamed(services, task, plan, purpose === "dependency");
    const { type, size, options, parentSignature } = plan;
    const load = { model, type, size, options, parentSignature };
    // Its failure is told under our name, which says more than a number of bytes.
    const unnamed = (error: GlideError) => Promise.reject(error.causes.at(-1) ?? error);
    return { outcome: await this.#job.need(load, task).catch(unnamed) };
  }

  /** Learns the content of each watermark, which a stored result's key names. */
  async #checkDependencies(): Promise<Next> {
    // Checking a known one is part of a cache hit. Any other is real work, admitted with ours.
    if (this.#dependencies.unknown) this.#admit(this.#dependencies.unknown);
    await this.#dependencies.check();
    return this.#nextWay();
  }

  async #lookInCache(attempt: Attempt): Promise<Next> {
    const { source, way } = attempt;
    if (way === "data-disk-cache") attempt.data = await this.#sources.readStored(source);
    else {
      const result = way === "memory-cache"
        ? this.#expired
        : await this.#results!.read(source, this.#dependencies.planned);
      attempt.result = this.#dependencies.usable(result, source);
    }
    const made = attempt.data?.state ?? attempt.result?.inputs[0].state;
    const state = made && await this.#sources.stateFor(source, made);
    if (!state) return this.#nextWay();
    attempt.approval = { state };
    const isExpired = !isFresh(this.#job.services.caches.freshnessOf(state));
    return isExpired ? "revalidate" : this.#useCached(attempt);
  }

  async #revalidate(attempt: Attempt): Promise<Next> {
    const { source, result } = attempt;
    // The source may be slow to answer, so its stored data is read again afterwards.
    attempt.data = undefined;
    attempt.approval = await this.#sources.revalidate(source, attempt.approval!.state);
    if (!attempt.approval) return this.#nextWay();
    if (!result) attempt.data = await this.#sources.readStored(source);
    const isThere = result || attempt.data?.state.version === attempt.approval.state.version;
    return isThere ? this.#useCached(attempt) : this.#nextWay();
  }

  #useCached(attempt: Attempt): Next {
    if (!attempt.result) return "decode";
    const outcome = outcomeOf(attempt, attempt.result, this.#dependencies.isStale);
    if (!outcome.isOutdated) return { outcome };
    this.#standIn ??= outcome;
    return this.#nextWay();
  }

  /** From here on the job costs real work. It needs room here, and its turn among other machines. */
  async #awaitTurn({ source }: Attempt): Promise<Next> {
    const { plan, services: { tasks } } = this.#job;
    // A failure that is known takes no place from a load that could succeed.
    if (this.#sources.knownFailure(source)) return this.#nextWay();
    this.#admit(source);
    const giveUp = await this.#results?.awaitTurn(this.#dependencies.planned);
    if (giveUp) {
      this.#scope.defer(() => void tasks.background(giveUp()));
      const way = "resource-disk-cache";
      this.#ways.unshift(...plan.sources.map((source) => ({ source, way } as const)));
    }
    return this.#nextWay();
  }

  async #fetch(attempt: Attempt): Promise<Next> {
    const { plan, purpose, services } = this.#job;
    const { source } = attempt;
    if (plan.options.onlyRetrieveFromCache) {
      throw new GlideError("NOT_CACHED", "it is in no cache, and onlyRetrieveFromCache is set");
    }
    // Nobody should wait for a download when there is a picture to send.
    if (this.#standIn && purpose !== "refresh" && source.fetcher!.dataSource === "remote") {
      return { outcome: { ...this.#standIn, needsRefresh: true } };
    }
    const failure = this.#sources.knownFailure(source);
    if (failure) {
      services.counts.rememberedFailureHits++;
      throw failure;
    }
    this.#admit(source);
    attempt.data = await this.#sources.fetch(source);
    attempt.approval = { state: attempt.data.state };
    return "decode";
  }

  /** Gives the data to the next decoder that takes it. */
  async #decode(attempt: Attempt): Promise<Next> {
    const { plan, services: { parts } } = this.#job;
    const { source, data: found } = attempt;
    if (plan.type === SourceFile) return "store";
    this.#admit(source);
    const { data } = found!;
    const { context, untried, errors } = attempt.decoding ??= {
      context: createContext({ ...this.#job, need: this.#dependencies.need }, source.key, found!),
      untried: [...parts.decoders.matching(classOf(data))],
      errors: [],
    };
    for (let decoder; (decoder = untried.shift());) {
      if (decoder.handles && !decoder.handles(data, plan.options)) continue;
      attempt.picture = await decoder.decode(data, context);
      if (attempt.picture) return "transform";
    }
    // A decoder that was interrupted might have read what the others call damaged.
    const interrupted = errors.find((error) => hasCode(error, "OVERLOADED", "TIMEOUT"));
    const error = interrupted ?? (errors.length > 1 ? summarise(errors) : errors[0]) ??
      new GlideError(
        "UNSUPPORTED_FORMAT",
        `no decoder reads this ${classOf(data).name}; add one with registry.appendDecoder`,
      );
    if (attempt.way !== "fetch") this.#errors.cache.push(error);
    else {
      this.#errors.source.push(error);
      this.#sources.undecodable(source, found!, error, attempt.isVideo !== undefined);
    }
    return this.#nextWay();
  }

  async #transform(attempt: Attempt): Promise<Next> {
    attempt.isVideo = attempt.picture!.header.video ?? false;
    attempt.picture = await applyTransformations(attempt.picture!, attempt.decoding!.context);
    return "encode";
  }

  async #encode(attempt: Attempt): Promise<Next> {
    const { plan, services: { counts } } = this.#job;
    attempt.resource = await attempt.decoding!.context.transcode(attempt.picture!, plan.type);
    counts.renders++;
    return "store";
  }

  async #store(attempt: Attempt): Promise<Next> {
    const { plan, task } = this.#job;
    const { all, planned, hasVideo } = this.#dependencies;
    const { source, isVideo = false } = attempt;
    const data = { ...attempt.data!, state: attempt.approval!.state };
    if (plan.type === SourceFile) attempt.resource = await sourceFileOf(this.#job, source, data);
    else this.#keepData();
    const inputs = [{ key: source.key, state: data.state }, ...all];
    const made = { resource: attempt.resource, inputs, isVideo: isVideo || hasVideo };
    if (!task.detached) this.#results?.write(source, data, planned, made);
    return { outcome: outcomeOf(attempt, made, this.#dependencies.isStale) };
  }

  /** The stage that follows a failed one. Throws if no other way could end differently. */
  #recover(stage: JobStage, error: unknown): Next {
    const { task, plan: { type } } = this.#job;
    if (stage === "fetch" && !task.isReleased && !hasCode(error, "NOT_CACHED")) {
      this.#errors.source.push(asGlideError(error));
      return this.#nextWay();
    }
    if (stage !== "decode" && stage !== "transform" && stage !== "encode") throw error;
    // Pixels are decoded as they are rendered, so that is when damage shows.
    const isDamage = !this.#dependencies.caused(error) &&
      (!(error instanceof GlideError) || hasCode(error, "CORRUPT_IMAGE", "UNSUPPORTED_FORMAT"));
    if (stage !== "decode" && !isDamage) {
      this.#keepData();
      throw error;
    }
    const { decoding } = this.#attempt;
    if (!decoding || task.isReleased || hasCode(error, "LIMIT_EXCEEDED")) throw error;
    this.#job.services.scheduler.heldPixels.drop(task);
    const culprit = stage === "decode" ? "a decoder" : `making the ${type.name}`;
    decoding.errors.push(asGlideError(error, culprit));
    return "decode";
  }

  /** A dependency was admitted with the job that needs it. */
  #admit(waitingFor: Source | undefined): void {
    if (this.#isAdmitted || this.#job.purpose === "dependency") return;
    this.#scope.defer(this.#job.services.scheduler.admit(waitingFor?.fetcher?.host));
    this.#isAdmitted = true;
  }

  /** Stores the source's data, which a decoder has accepted. */
  #keepData(): void {
    const { strategy, task } = this.#job;
    const { keep, dataSource } = this.#attempt.data!;
    if (strategy.usesStore && !task.detached) keep?.(strategy.writesData(dataSource));
  }
}
