import type { EntryKey } from "../cache/cache_store.ts";
import { isPublic, strictest } from "../cache/freshness.ts";
import { SourceKey } from "../cache/keys.ts";
import { sizeOf } from "../cache/memory_cache.ts";
import type { Input } from "../cache/source_state.ts";
import { optionsKey } from "../options_key.ts";
import type { Encoder } from "../registry/codecs.ts";
import { type Job, type Outcome, takesLeases } from "./job.ts";
import type { Source } from "./plan.ts";
import type { SourceData } from "./source_tasks.ts";

/** Raise this when a release corrects pictures: results of an earlier revision are made again. */
const REVISION = 2;

/** A result that was found in a cache, and has yet to be approved. */
export type CachedResult = Pick<Outcome, "resource" | "inputs" | "kinds" | "isOutdated">;

/** One job's view of the results in the disk cache. `dependencies` are the plan's, as they are now. */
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

  async read(source: Source, dependencies: readonly Input[]): Promise<CachedResult | undefined> {
    const { services: { caches, scheduler }, task, plan: { options } } = this.#job;
    const get = (revision: number) =>
      caches.disk!.get(this.#diskKey(source, dependencies, revision));
    const entry = await scheduler.disk.run(task, { borrows: true }, async () => {
      const entry = await get(REVISION);
      const hasMoved = !entry?.origin && optionsKey(options, 1) !== optionsKey(options);
      return hasMoved ? await get(1) : entry;
    });
    if (!entry) return undefined;
    const { bytes, detail: meta, state, origin } = entry;
    const inputs: Input[] = [{ key: source.key, state }, ...dependencies];
    if (origin?.others) {
      inputs.push({ key: new SourceKey(""), state: { ...state, freshness: origin.others } });
    }
    try {
      const resource = await this.#encoder.decode({ bytes, meta });
      const isOutdated = (origin?.revision ?? 1) < REVISION;
      const kinds = (["video", "pdf"] as const)
        .filter((kind) => kind === "pdf" ? origin?.isPdf : origin?.isVideo);
      return { resource, inputs, kinds, isOutdated };
    } catch {
      return undefined; // It is made again, and replaced.
    }
  }

  /** Stores a result in the background, if the strategy wants it and all its inputs are public. */
  write(
    source: Source,
    data: SourceData,
    dependencies: readonly Input[],
    made: CachedResult,
  ): void {
    const { services: { caches, report, budget }, strategy, startedAt, purpose } = this.#job;
    if (!made.inputs.every(({ state }) => isPublic(state.freshness))) return;
    if (!strategy.writesResult(data.dataSource, this.#isWorthStoring(source))) return;
    // A watermark's pixels would be copied whole, to the store and back, outside the budget.
    if (purpose === "dependency" && sizeOf(made.resource) > budget.cache / 2) return;
    // The key cannot name what a transformation loads beyond its `models`, so those only set an expiry.
    const others = made.inputs.slice(1).filter((input) => !dependencies.includes(input));
    const origin = {
      revision: REVISION,
      isVideo: made.kinds.includes("video") || undefined,
      isPdf: made.kinds.includes("pdf") || undefined,
      others: others.length > 0 ? strictest(others.map(({ state }) => state.freshness)) : undefined,
    };
    const { state } = made.inputs[0];
    const entry = Promise.try(() => this.#encoder.encode(made.resource)).then(
      ({ bytes, meta }) => ({
        bytes: bytes as Uint8Array<ArrayBuffer>,
        state,
        detail: meta,
        origin,
      }),
      (error) => void report(error),
    );
    caches.disk!.put(
      this.#diskKey(source, dependencies),
      entry,
      Math.min(data.startedAt, startedAt),
    );
  }

  /** Waits while another machine makes this result. If it had to wait, the result ends our lease. */
  async awaitTurn(dependencies: readonly Input[]): Promise<(() => Promise<void>) | undefined> {
    const { services: { caches: { disk } }, plan, strategy, task } = this.#job;
    const [source] = plan.sources;
    const isStored = strategy.writesResult(
      source.fetcher!.dataSource,
      this.#isWorthStoring(source),
    );
    if (!takesLeases(this.#job) || plan.options.onlyRetrieveFromCache || !isStored) {
      return undefined;
    }
    return await disk!.lease(this.#diskKey(source, dependencies), task.signal);
  }

  #isWorthStoring(source: Source): boolean {
    return this.#encoder.compact === true || source.isAlternate === true;
  }

  /** The source, the stored form, the size, the output options and each dependency's content. */
  #diskKey({ key }: Source, dependencies: readonly Input[], revision = REVISION): EntryKey {
    const { size, options } = this.#job.plan;
    const contents = dependencies.map(({ key, state }) => key.id + state.version).join("");
    const recipe = `${size.width}x${size.height}${optionsKey(options, revision)}${contents}`;
    return key.entry(`result:${JSON.stringify(this.#encoder.key)}:${recipe}`);
  }
}
