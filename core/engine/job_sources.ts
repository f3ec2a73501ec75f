import { isFresh, servesDespite, servesWhileRevalidating } from "../cache/freshness.ts";
import { newest, type SourceState } from "../cache/source_state.ts";
import { asGlideError, type GlideError } from "../error.ts";
import { optionsKey } from "../options_key.ts";
import { provesUndecodable } from "../picture/damage.ts";
import { timeoutsOf } from "./fetch.ts";
import { type Job, takesLeases } from "./job.ts";
import type { Source } from "./plan.ts";
import { fetchingOf, readingOf, type SourceData, type SourceRequest } from "./source_tasks.ts";
import type { Task, Work } from "../tasks/task.ts";

/** The longest that an origin's own lifetime keeps a failure in memory, in milliseconds. */
const MAX_FAILURE_LIFETIME = 5 * 60_000;
/** Nearly every format is known by this many of its first bytes. */
const SIGNATURE_BYTES = 16;

/** The finding that a cached copy may be used. */
export interface Approval {
  readonly state: SourceState;
  readonly stale?: boolean;
  readonly revalidated?: boolean;
  readonly needsRefresh?: boolean;
}

/**
 * Reads, checks and fetches one job's sources. It asks each of them at most once, and never waits for memory
 * while it holds some, since that wait might not end.
 */
export class JobSources {
  readonly #job: Job;
  readonly #checks = new Map<Source, Promise<SourceData>>();
  /** The tasks whose data the job holds: a read from the data cache, and a download or a check. */
  readonly #held: { read?: Task; fetch?: Task } = {};
  #hasReadData = false;

  constructor(job: Job) {
    this.#job = job;
  }

  /** The source's newest known state, unless that retires a copy that was made from `made`. */
  async stateFor({ key, fetcher }: Source, made: SourceState): Promise<SourceState | undefined> {
    const { task, services: { caches } } = this.#job;
    await caches.disk?.catchUp();
    const known = caches.stateOf(key);
    let state = newest(known, made);
    // Another process may have heard from the origin since.
    if (caches.disk && fetcher?.dataSource !== "local" && !(known && isFresh(state.freshness))) {
      state = newest(state, (await caches.disk.get(key.entry("state")))?.state ?? state);
    }
    if (state !== known && !task.detached) state = caches.learn(key, state);
    return state.version === made.version ? state : undefined;
  }

  /** Whether a copy of an expired source may be used. Asks the source if need be. */
  async revalidate(source: Source, state: SourceState): Promise<Approval | undefined> {
    const { plan: { options }, purpose, task, services: { caches, scheduler } } = this.#job;
    const freshness = caches.freshnessOf(state);
    if (options.onlyRetrieveFromCache) return { state, stale: true };
    if (!source.fetcher) return undefined;
    const wouldTimeOut = scheduler.isSilent(source.fetcher.host, timeoutsOf(options)) &&
      servesDespite({ code: "TIMEOUT" }, freshness);
    if (purpose !== "refresh" && (wouldTimeOut || servesWhileRevalidating(freshness))) {
      return { state, stale: true, needsRefresh: true };
    }
    try {
      if (!this.#checks.has(source)) {
        this.#checks.set(source, this.#ask(this.#fetching(source, { check: state })));
      }
      const { state: answer } = await this.#checks.get(source)!;
      return answer.version === state.version ? { state: answer, revalidated: true } : undefined;
    } catch (error) {
      task.throwIfReleased();
      return servesDespite(asGlideError(error), freshness) ? { state, stale: true } : undefined;
    }
  }

  /** The source's data from the data cache, unless another load has just downloaded it. */
  async readStored(source: Source): Promise<SourceData | undefined> {
    const { plan: { options }, task, purpose, services } = this.#job;
    const canFetch = !source.isAlternate && !options.onlyRetrieveFromCache;
    const download = canFetch ? services.tasks.find(this.#download(source)) : undefined;
    // Keep a running download while the cache is read, in case the cache has nothing.
    if (download) this.#hold("fetch", this.#download(source));
    if (download?.isDone) return undefined;
    const isDependency = purpose === "dependency" || this.#held.fetch !== undefined;
    const { result } = this.#hold("read", readingOf(services, source.key, isDependency));
    // If there is no room for it beside the download, the download will do.
    const stored = await task.wait(download ? result.catch(() => undefined) : result);
    if (stored) this.#hasReadData = true;
    return stored;
  }

  /** The source's data from its fetcher. A check that brought new data, or failed, is not repeated. */
  async fetch(source: Source): Promise<SourceData> {
    this.#release("read");
    try {
      const checked = await this.#checks.get(source);
      return checked?.data === undefined ? await this.#ask(this.#download(source)) : checked;
    } catch (error) {
      const failure = asGlideError(error);
      if (failure.code === "NOT_FOUND") this.#remember(source, "", failure, failure.expiresAt);
      throw failure;
    }
  }

  /** Takes note that no decoder could read what the source has just sent, or none render it. */
  undecodable(source: Source, data: SourceData, error: GlideError, wasRead: boolean): void {
    const { freshness } = data.state;
    if (!provesUndecodable(error) || freshness.scope === "no-store") return;
    // A broken download looks like a damaged picture, so that failure is not remembered.
    const isTooShort = data.state.bytes! < SIGNATURE_BYTES;
    if (data.mayBeCut && (error.code === "CORRUPT_IMAGE" || isTooShort)) return;
    // What comes in place of a picture, such as a sign-in page, is unlikely to last as long as it says.
    const isTrusted = !freshness.assumed && !data.mayBeCut && !this.#checks.has(source);
    this.#remember(
      source,
      this.#failureKey(wasRead),
      error,
      isTrusted ? freshness.expiresAt : undefined,
    );
  }

  /** Why the source is known to be missing or undecodable, if it is. */
  knownFailure({ key }: Source): GlideError | undefined {
    const { plan: { options }, services: { caches } } = this.#job;
    if (options.skipMemoryCache) return undefined;
    return caches.failureOf(key, "") ?? caches.failureOf(key, this.#failureKey(false)) ??
      caches.failureOf(key, this.#failureKey(true));
  }

  /** What decides whether data can be decoded. A render may also fail for its size or its steps. */
  #failureKey(isRender: boolean): string {
    const { type, size, options } = this.#job.plan;
    const { allowVideo, allowPdf, dontAnimate, frame, page, custom } = options;
    return JSON.stringify([type.name, allowVideo, allowPdf, dontAnimate, frame, page, custom]) +
      (isRender ? `${size.width}x${size.height}${optionsKey(options)}` : "");
  }

  #remember({ key, fetcher }: Source, failureKey: string, error: GlideError, until?: number): void {
    const { plan: { options }, task, services: { caches, counts } } = this.#job;
    if (fetcher?.dataSource !== "remote" || task.detached || options.skipMemoryCache) return;
    const lifetime = until === undefined
      ? options.failureTtl ?? 0
      : Math.min(until - Date.now(), MAX_FAILURE_LIFETIME);
    if (lifetime <= 0) return;
    caches.learnFailure(key, failureKey, error, Date.now() + lifetime);
    counts.rememberedFailures++;
  }

  #download(source: Source): Work<SourceData> {
    const { strategy } = this.#job;
    const isStored = !this.#hasReadData && strategy.writesData(source.fetcher!.dataSource);
    return this.#fetching(source, { inTurn: isStored && takesLeases(this.#job) });
  }

  #fetching({ key, fetcher }: Source, how: Partial<SourceRequest>): Work<SourceData> {
    const { plan: { options }, task, purpose, services } = this.#job;
    const isDependency = purpose === "dependency";
    const { usesStore } = this.#job.strategy;
    const request = {
      key,
      fetcher: fetcher!,
      options,
      isDependency,
      usesStore,
      askedAt: task.order,
    };
    return fetchingOf(services, { ...request, ...how });
  }

  /** The answer of a download or a check, in place of all that the job held. */
  async #ask(work: Work<SourceData>): Promise<SourceData> {
    this.#release("read");
    try {
      const answer = await this.#job.task.wait(this.#hold("fetch", work).result);
      // An answer with no data takes no memory, so it is not released, and other sizes can share it.
      if (answer.data === undefined) this.#held.fetch = undefined;
      return answer;
    } catch (error) {
      this.#release("fetch");
      throw error;
    }
  }

  #hold<T>(kind: "read" | "fetch", work: Work<T>): Task<T> {
    const { task, services: { tasks } } = this.#job;
    task.throwIfReleased();
    const next = tasks.join(task, work);
    if (next !== this.#held[kind]) this.#release(kind);
    return this.#held[kind] = next;
  }

  #release(kind: "read" | "fetch"): void {
    this.#held[kind]?.leave(this.#job.task);
    this.#held[kind] = undefined;
  }
}
