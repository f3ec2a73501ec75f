import { type Freshness, isFresh, isPublic } from "../cache/freshness.ts";
import { digestBytes, type SourceKey } from "../cache/keys.ts";
import { newest, type SourceState } from "../cache/source_state.ts";
import { hasCode } from "../error.ts";
import type { DataSource, LoadOptions } from "../options.ts";
import type { DataFetcher, Fetched } from "../registry/model_loader.ts";
import { fetchData, SOURCE_READS } from "./fetch.ts";
import type { Services } from "./services.ts";
import { type SharedTask, SharedTasks, type Subscription } from "./shared_tasks.ts";

/** A source's data, or with no data the news that it has not changed. */
export interface SourceData {
  readonly data: unknown;
  readonly state: SourceState;
  readonly dataSource: DataSource;
  /** When the reading began, by this machine's clock. */
  readonly startedAt: number;
  /** Stores a public state, and the data too if `withData`. Call it once the data has proved good. */
  keep(withData: boolean): void;
}

/** What to fetch. */
export interface FetchOrder {
  readonly key: SourceKey;
  readonly fetcher: DataFetcher<unknown>;
  readonly options: LoadOptions;
  /** The expired state to check, if there is one. */
  readonly expired?: SourceState;
  /** Whether another machine's download, found in a shared store, will do. */
  readonly shareable?: boolean;
}

const NO_BYTES = new Uint8Array();

/** Gets sources from the data cache and from their fetchers, once for all the sizes that wait. */
export class SourceReader {
  readonly #services: Services;
  readonly #reads = new SharedTasks<SourceData | undefined>((read) => read !== undefined);
  readonly #fetches = new SharedTasks<SourceData>(({ state }) => isFresh(state.freshness));

  constructor(services: Services) {
    this.#services = services;
  }

  /** Whether a job has the source's data in hand, or on its way. */
  isFetching(key: SourceKey, options: LoadOptions): boolean {
    return this.#fetches.has(fetchKey({ key, options }));
  }

  readCached(key: SourceKey, subscription: Subscription): Promise<SourceData | undefined> {
    return this.#reads.join(
      key.id,
      key.group,
      subscription,
      ({ demand }) =>
        this.#services.queues.disk.run(
          demand,
          { lane: SOURCE_READS, paced: true },
          () => this.#read(key),
        ),
    );
  }

  fetch(order: FetchOrder, subscription: Subscription): Promise<SourceData> {
    return this.#fetches.join(
      fetchKey(order),
      order.key.group,
      subscription,
      (task) =>
        order.shareable && this.#services.caches.disk?.isShared
          ? this.#fetchInTurn(order, task)
          : this.#fetch(order, task),
    );
  }

  /** The state that another process, or an earlier run, has stored. */
  async storedState(key: SourceKey): Promise<SourceState | undefined> {
    return (await this.#services.caches.disk?.get(key.entry("state")))?.state;
  }

  detach(group: string | undefined): void {
    this.#reads.detach(group);
    this.#fetches.detach(group);
  }

  async #read(key: SourceKey): Promise<SourceData | undefined> {
    const startedAt = Date.now();
    const entry = await this.#services.caches.disk?.get(key.entry("data"));
    return entry &&
      {
        data: entry.bytes,
        state: entry.state,
        dataSource: "data-disk-cache",
        startedAt,
        keep() {},
      };
  }

  /** Downloads only if no other machine does. The others wait until the data is stored. */
  async #fetchInTurn(order: FetchOrder, task: SharedTask): Promise<SourceData> {
    const { caches, background } = this.#services;
    const { signal } = task.demand;
    const giveUp = await caches.disk!.lease(order.key.entry("data"), signal);
    const release = () => background(giveUp());
    if (signal.aborted) release();
    signal.addEventListener("abort", release);

    const cached = await this.#read(order.key);
    if (cached && isFresh(cached.state.freshness)) {
      if (newest(caches.stateOf(order.key), cached.state).version === cached.state.version) {
        release();
        return cached;
      }
    }
    const fetched = await this.#fetch(order, task);
    return {
      ...fetched,
      keep(withData) {
        fetched.keep(withData);
        release();
      },
    };
  }

  async #fetch(
    { key, fetcher, options, expired }: FetchOrder,
    task: SharedTask,
  ): Promise<SourceData> {
    const { caches } = this.#services;
    const startedAt = Date.now();
    const learn = (version: string, freshness: Freshness): SourceState => {
      // This answer is the latest, whatever the clocks that stamped the others said.
      const previous = Math.max(expired?.checkedAt ?? 0, caches.stateOf(key)?.checkedAt ?? 0);
      const state = { version, freshness, checkedAt: Math.max(Date.now(), previous + 1) };
      return task.detached ? state : caches.learn(key, state);
    };
    const written = new Set<string>();
    const write = (name: string, bytes: Uint8Array, state: SourceState) => {
      if (task.detached || written.has(name)) return;
      written.add(name);
      caches.disk?.put(
        key.entry(name),
        { bytes: bytes as Uint8Array<ArrayBuffer>, state },
        startedAt,
      );
    };
    // A local source is cheap to ask again, so its state is not worth a write.
    const writeState = (state: SourceState) => {
      const stored = fetcher.dataSource === "remote" && options.diskCacheStrategy !== "none";
      if (stored && isPublic(state.freshness)) write("state", NO_BYTES, state);
    };

    let fetched: Fetched<unknown>;
    try {
      fetched = await fetchData(this.#services, fetcher, task.demand, options, expired?.freshness);
    } catch (error) {
      if (expired && hasCode(error, "NOT_FOUND")) {
        writeState(learn("gone", { expiresAt: 0 }));
      }
      throw error;
    }
    const { data, freshness } = fetched;
    const version = data === undefined ? expired!.version : await versionOf(fetched);
    // A task that everyone has left no longer hears of invalidations.
    task.demand.signal.throwIfAborted();
    const state = learn(version, freshness);
    if (expired) writeState(state);
    if (expired && isPublic(expired.freshness) && !isPublic(freshness)) {
      // This state stays off the disk, so what the disk holds from before must be retired.
      writeState({ version: "gone", checkedAt: state.checkedAt - 1, freshness: { expiresAt: 0 } });
    }
    const keep = (withData: boolean) => {
      writeState(state);
      if (withData && isPublic(freshness) && data instanceof Uint8Array) write("data", data, state);
    };
    return { data, state, dataSource: fetcher.dataSource, startedAt, keep };
  }
}

function fetchKey({ key, options: { timeout }, expired }: Omit<FetchOrder, "fetcher">): string {
  return `${key.id}|${timeout?.idle}|${timeout?.total}|${expired?.version}`;
}

async function versionOf({ data, freshness }: Fetched<unknown>): Promise<string> {
  if (data instanceof Uint8Array) return await digestBytes(data);
  // Other data cannot be compared, so only a source that never expires counts as unchanged.
  return freshness.expiresAt === undefined ? "constant" : crypto.randomUUID();
}
