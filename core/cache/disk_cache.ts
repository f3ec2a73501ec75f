import { setImmediate } from "node:timers/promises";
import type { GlideStats } from "../stats.ts";
import { asGlideError, messageOf } from "../error.ts";
import type { Report } from "../report.ts";
import type { CacheStore, EntryKey, StoredEntry } from "./cache_store.ts";
import type { Freshness } from "./freshness.ts";
import type { SourceState } from "./source_state.ts";

/** The version of what the engine writes into an entry's `meta`. */
const FORMAT = 1;

/** A broken store fails on every load, so this many milliseconds pass between reports. */
const REPORT_INTERVAL = { newFault: 60_000, sameFault: 60 * 60_000 };

/** A source's data, a result, or (with no bytes) a source's state alone. */
export interface DiskEntry {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly state: SourceState;
  /** What a result's encoder needs besides the bytes. */
  readonly detail?: unknown;
  /** How a result came about. Revision 1 did not say. */
  readonly origin?: {
    readonly revision: number;
    readonly isVideo?: boolean;
    readonly isPdf?: boolean;
    /** The freshness of the inputs that its key does not name. */
    readonly others?: Freshness;
  };
}

interface PendingWrite {
  readonly source: string;
  readonly entry: DiskEntry | Promise<DiskEntry | undefined>;
  readonly done: Promise<void>;
}

/**
 * The engine's side of a {@linkcode CacheStore}. Writes happen behind the load's back but can be
 * read at once, and a store that fails is only a store that misses.
 */
export class DiskCache {
  readonly #store: CacheStore;
  readonly #report: Report;
  readonly #writes = new Map<string, PendingWrite>();
  /** Reads wait for these, or they could bring back what is being deleted. */
  readonly #deletions = new Map<Promise<unknown>, string | undefined>();
  /** Past this many bytes waiting for a slow store, further writes are dropped. */
  readonly #maxPendingBytes: number;
  /** The memory of the entries that wait to be written. */
  pendingBytes = 0;
  #errors = 0;
  #reported = { at: -Infinity, message: "" };
  #doubtedAt = -Infinity;

  constructor(store: CacheStore, maxPendingBytes: number, report: Report) {
    this.#maxPendingBytes = maxPendingBytes;
    this.#store = store;
    this.#report = report;
  }

  /** Whether other machines use the store too. */
  get isShared(): boolean {
    return this.#store.lease !== undefined;
  }

  /** Whether the store can name an entry's file. */
  get hasFiles(): boolean {
    return this.#store.path !== undefined;
  }

  /** What was learnt of sources until this time may have been purged without our hearing of it. */
  get doubtedAt(): number {
    return this.catchUp() ? Infinity : this.#doubtedAt;
  }

  catchUp(): Promise<void> | undefined {
    return this.#store.catchUp?.();
  }

  async get(key: EntryKey): Promise<DiskEntry | undefined> {
    if (this.#deletions.size > 0) await this.#deletionsOf(key.source);
    return await this.#writes.get(key.name)?.entry ??
      await this.#attempt(async () => fromStored(await this.#store.get(key)));
  }

  /** Writes an entry, which may still be in the making or come to nothing, in the background. */
  put(key: EntryKey, entry: PendingWrite["entry"], startedAt: number): void {
    if (this.pendingBytes > this.#maxPendingBytes) return;
    // The pause lets the result reach its caller first.
    const turn = [setImmediate(), this.#writes.get(key.name)?.done, this.#deletionsOf(key.source)];
    const write = async () => {
      const made = await entry;
      const length = made?.bytes.length ?? 0;
      this.pendingBytes += length;
      await Promise.all(turn);
      await this.#attempt(() => made && this.#store.put(key, toStored(made), startedAt));
      this.pendingBytes -= length;
      if (this.#writes.get(key.name) === pending) this.#writes.delete(key.name);
    };
    const pending: PendingWrite = { source: key.source, entry, done: write() };
    this.#writes.set(key.name, pending);
  }

  /** Settles when the entry's pending write, if it has one, has ended. */
  async written(key: EntryKey): Promise<void> {
    await this.#writes.get(key.name)?.done;
  }

  /** The entry's file, unless it holds another version of the source than the one given. */
  async path(key: EntryKey, version?: string): Promise<string | undefined> {
    if (!this.hasFiles) return undefined;
    await this.#writes.get(key.name)?.done;
    if (version !== undefined && (await this.get(key))?.state.version !== version) return undefined;
    return await this.#attempt(() => this.#store.path!(key));
  }

  /** Waits for this machine's turn to make an entry. The result gives the turn up, and never rejects. */
  async lease(key: EntryKey, signal: AbortSignal): Promise<() => Promise<void>> {
    let lease = await this.#attempt(() => this.#store.lease?.(key, signal), signal);
    return async () => {
      const held = lease;
      lease = undefined;
      await this.#writes.get(key.name)?.done;
      await this.#attempt(() => held?.[Symbol.asyncDispose]());
    };
  }

  /** Deletes one source, or all. This alone reports a failure: the old entries may still be there. */
  async delete(source: string | undefined): Promise<void> {
    const deletion = this.#writesOf(source)
      .then(() => source === undefined ? this.#store.clear() : this.#store.delete(source));
    this.#deletions.set(deletion, source);
    try {
      await deletion;
    } catch (error) {
      this.#errors++;
      throw asGlideError(error, "Deleting from the cache store");
    } finally {
      this.#deletions.delete(deletion);
    }
  }

  /** Reports what other machines delete, having first hidden our unfinished writes of it. */
  watch(onDelete: (source: string | undefined) => void): Disposable | undefined {
    return this.#store.watch?.((source) => {
      const writes: Promise<unknown> = this.#writesOf(source).then(() =>
        this.#deletions.delete(writes)
      );
      this.#deletions.set(writes, source);
      onDelete(source);
    }, (inDoubt) => this.#doubtedAt = inDoubt ? Date.now() : -Infinity);
  }

  stats(): GlideStats["diskCache"] {
    return { ...this.#store.stats?.(), errors: this.#errors, pendingWrites: this.#writes.size };
  }

  async close(): Promise<void> {
    await Promise.all([this.#writesOf(undefined), Promise.allSettled(this.#deletions.keys())]);
    await this.#attempt(() => this.#store.close?.());
  }

  #writesOf(source: string | undefined): Promise<unknown> {
    const writes = [...this.#writes.values()].filter((write) =>
      (source ?? write.source) === write.source
    );
    return Promise.all(writes.map(({ done }) => done));
  }

  #deletionsOf(source: string): Promise<unknown> {
    const deletions = [...this.#deletions].filter(([, deleted]) => (deleted ?? source) === source);
    return Promise.allSettled(deletions.map(([deletion]) => deletion));
  }

  async #attempt<T>(
    call: () => PromiseLike<T> | undefined,
    signal?: AbortSignal,
  ): Promise<T | undefined> {
    try {
      return await call();
    } catch (error) {
      if (!signal?.aborted) this.#noteFailure(error);
    }
  }

  #noteFailure(error: unknown): void {
    this.#errors++;
    const [at, message] = [performance.now(), messageOf(error)];
    const kind = message === this.#reported.message ? "sameFault" : "newFault";
    if (at - this.#reported.at < REPORT_INTERVAL[kind]) return;
    this.#reported = { at, message };
    this.#report(asGlideError(error, "Loads go on without the cache store, which"));
  }
}

function toStored({ bytes, state, detail, origin }: DiskEntry): StoredEntry {
  return { bytes, meta: JSON.stringify({ format: FORMAT, state, detail, origin }) };
}

function fromStored(stored: StoredEntry | undefined): DiskEntry | undefined {
  if (!stored) return undefined;
  const { format, state, detail, origin } = JSON.parse(stored.meta);
  return format === FORMAT ? { bytes: stored.bytes, state, detail, origin } : undefined;
}
