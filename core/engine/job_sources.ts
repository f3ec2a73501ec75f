import { isFresh, servesDespite, servesWhileRevalidating } from "../cache/freshness.ts";
import { newest, type SourceState } from "../cache/source_state.ts";
import { asGlideError } from "../error.ts";
import type { Job } from "./job.ts";
import type { Source } from "./plan.ts";
import type { SourceData, SourceReader } from "./source_reader.ts";

/** The finding that a cached entry may be delivered. */
export interface Approval {
  readonly state: SourceState;
  readonly stale?: boolean;
  readonly revalidated?: boolean;
  /** Whether the source should now be checked in the background. */
  readonly needsRefresh?: boolean;
}

/** One job's dealings with its sources. It asks each of them at most once. */
export class JobSources {
  readonly #job: Job;
  readonly #reader: SourceReader;
  readonly #checks = new Map<Source, Promise<SourceData>>();
  #hasReadData = false;

  constructor(job: Job, reader: SourceReader) {
    this.#job = job;
    this.#reader = reader;
  }

  /** Whether an entry that was made from `made` may be delivered. Asks the source if need be. */
  async approve(source: Source, made: SourceState): Promise<Approval | undefined> {
    const { plan: { options }, kind, demand, services } = this.#job;
    const state = await this.#newestState(source, made);
    if (state.version !== made.version) return undefined;
    const freshness = services.caches.freshnessOf(state);
    if (isFresh(freshness)) return { state };
    if (options.onlyRetrieveFromCache) return { state, stale: true };
    if (!source.fetcher) return undefined;
    if (kind !== "refresh" && servesWhileRevalidating(freshness)) {
      return { state, stale: true, needsRefresh: true };
    }
    try {
      if (!this.#checks.has(source)) this.#checks.set(source, this.#fetch(source, state));
      const answer = await this.#checks.get(source)!;
      return answer.state.version === made.version
        ? { state: answer.state, revalidated: true }
        : undefined;
    } catch (error) {
      demand.signal.throwIfAborted();
      return servesDespite(asGlideError(error), freshness) ? { state, stale: true } : undefined;
    }
  }

  /** The source's data from the data cache, unless a fetch has it closer at hand. */
  async readCached(source: Source): Promise<SourceData | undefined> {
    const { options } = this.#job.plan;
    const canJoin = source.fetcher && !options.onlyRetrieveFromCache;
    if (canJoin && this.#reader.isFetching(source.key, options)) return undefined;
    const cached = await this.#job.time(
      "cache",
      () => this.#reader.readCached(source.key, this.#job),
    );
    if (cached) this.#hasReadData = true;
    return cached;
  }

  /** The source's data from its fetcher. A check that brought new data, or failed, is not repeated. */
  async fetch(source: Source): Promise<SourceData> {
    const checked = await this.#checks.get(source);
    return checked?.data === undefined ? await this.#fetch(source) : checked;
  }

  #fetch({ key, fetcher }: Source, expired?: SourceState): Promise<SourceData> {
    const { plan: { options }, strategy } = this.#job;
    const shareable = !expired && !this.#hasReadData && strategy.writesData(fetcher!.dataSource);
    const order = { key, fetcher: fetcher!, options, expired, shareable };
    return this.#job.time("fetch", () => this.#reader.fetch(order, this.#job));
  }

  async #newestState({ key, fetcher }: Source, made: SourceState): Promise<SourceState> {
    const { caches } = this.#job.services;
    const known = caches.stateOf(key);
    let state = newest(known, made);
    // Another process may have heard from the origin since.
    if (fetcher?.dataSource !== "local" && !(known && isFresh(state.freshness))) {
      state = newest(await this.#job.time("cache", () => this.#reader.storedState(key)), state);
    }
    return state === known || this.#job.detached ? state : caches.learn(key, state);
  }
}
