import type { EntryKey } from "../cache/cache_store.ts";
import { isPublic } from "../cache/freshness.ts";
import type { SourceState } from "../cache/source_state.ts";
import type { Encoder } from "../registry/codecs.ts";
import type { Job } from "./job.ts";
import type { Source } from "./plan.ts";
import type { SourceData } from "./source_reader.ts";

/** One job's view of the results in the disk cache. */
export class ResultCache {
  readonly #job: Job;
  readonly #encoder: Encoder<unknown>;

  /** Undefined if the job's strategy leaves results out, or nothing encodes its type of result. */
  static of(job: Job): ResultCache | undefined {
    const [encoder] = job.services.parts.encoders.matching(job.plan.type);
    return encoder && job.strategy.readsResults ? new ResultCache(job, encoder) : undefined;
  }

  private constructor(job: Job, encoder: Encoder<unknown>) {
    this.#job = job;
    this.#encoder = encoder;
  }

  async read(source: Source): Promise<{ resource: unknown; state: SourceState } | undefined> {
    const { services: { caches, queues }, demand } = this.#job;
    const read = () => queues.disk.run(demand, {}, () => caches.disk!.get(this.#keyOf(source)));
    const entry = await this.#job.time("cache", read);
    try {
      return entry && {
        resource: await this.#encoder.decode({ bytes: entry.bytes, meta: entry.detail }),
        state: entry.state,
      };
    } catch {
      return undefined; // It is made again, and replaced.
    }
  }

  /** Stores a result in the background, if the strategy wants it. */
  write(source: Source, { state, dataSource, startedAt }: SourceData, resource: unknown): void {
    const { services: { caches, report }, plan, strategy, detached } = this.#job;
    if (detached || plan.hasPrivateModel || !isPublic(state.freshness)) return;
    if (!strategy.writesResult(dataSource, this.#isWorthStoring(source))) return;
    const entry = Promise.try(() => this.#encoder.encode(resource)).then(
      ({ bytes, meta }) => ({ bytes: bytes as Uint8Array<ArrayBuffer>, state, detail: meta }),
      (error) => void report(error),
    );
    caches.disk!.put(this.#keyOf(source), entry, Math.min(startedAt, this.#job.startedAt));
  }

  /** Waits while another machine makes this result. True if that may have happened. */
  async awaitTurn(): Promise<boolean> {
    const { services: { caches: { disk }, background }, plan, strategy, demand, scope } = this.#job;
    const [source] = plan.sources;
    if (!disk?.isShared || plan.options.onlyRetrieveFromCache) return false;
    if (!strategy.writesResult(source.fetcher!.dataSource, this.#isWorthStoring(source))) {
      return false;
    }
    const giveUp = await this.#job.time(
      "cache",
      () => disk.lease(this.#keyOf(source), demand.signal),
    );
    scope.defer(() => background(giveUp()));
    return true;
  }

  #isWorthStoring(source: Source): boolean {
    return this.#encoder.compact === true || source.fetcher === undefined;
  }

  #keyOf({ key }: Source): EntryKey {
    return key.entry(`result:${JSON.stringify(this.#encoder.key)}:${this.#job.plan.recipe}`);
  }
}
