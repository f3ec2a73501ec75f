import { Buffer } from "node:buffer";
import { setImmediate } from "node:timers/promises";
import type { EntryKey, StoredEntry } from "../../core/cache/cache_store.ts";
import { LruCache } from "../../core/cache/lru_cache.ts";
import { checksum } from "../checksum.ts";
import { nextMillisecond } from "../next_millisecond.ts";
import { ALL, PendingDeletes } from "../pending_deletes.ts";
import { isFull } from "./database.ts";
import { EntryFiles } from "./entry_files.ts";
import type { Description, EntryIndex, FileId } from "./entry_index.ts";
import { IndexFile } from "./index_file.ts";
import { Janitor } from "./janitor.ts";
import { RecentUses } from "./recent_uses.ts";

const BLOCK_BYTES = 4096;
/** An entry's share of the index, besides its `meta`. */
const ROW_BYTES = 384;
/** The size of an empty index and of its journal. */
const INDEX_BYTES = 96 * 1024;
/** Enough for every row of a store of the default size. */
const ROW_CACHE_BYTES = 8 * 2 ** 20;
/** Tries of a write on a full volume: other writes may take the space that was freed for it. */
const MAX_TRIES = 4;

type CachedRow = FileId & Description;
type Change<T> = (index: EntryIndex) => T;

/** An entry that passed its check, and where its bytes are. */
export interface Found {
  readonly entry: StoredEntry;
  readonly file: FileId;
}

/** The steps of each operation on a folder, in an order that makes any crash harmless. */
export class CacheFolder {
  readonly #index: IndexFile;
  readonly #files: EntryFiles;
  readonly #janitor: Janitor;
  readonly #uses: RecentUses;
  readonly #pendingDeletes = new PendingDeletes((source) =>
    this.#commit((index) => source === ALL ? index.removeAll() : index.removeSource(source))
  );
  /**
   * Caches rows, since an index query takes some twenty system calls. A row is valid while its file
   * exists: a file never changes, and is removed before its entry's removal is reported.
   */
  readonly #rowCache = new LruCache<CachedRow>(ROW_CACHE_BYTES);
  readonly #budget: number;
  readonly #maxEntryBytes: number;
  /** The changes that wait for the next transaction. */
  #batch?: { readonly changes: Change<unknown>[]; readonly results: Promise<unknown[]> };
  /** Whether the last transaction left anything to evict or remove. */
  #needsCleanup = false;
  #damaged = 0;
  #totals = { entries: 0, bytes: 0 };

  constructor(path: string, maxBytes: number) {
    this.#budget = maxBytes - Math.min(maxBytes / 8, INDEX_BYTES);
    this.#maxEntryBytes = maxBytes / 2;
    this.#files = new EntryFiles(path);
    this.#index = new IndexFile(path, () => {
      // Clean up after earlier runs. If this fails, so will the next write, which reports it.
      Promise.allSettled([this.#janitor.sweep(), this.#janitor.cleanUp()]);
    });
    this.#janitor = new Janitor(this.#index, this.#files, this.#budget);
    this.#uses = new RecentUses(this.#index);
  }

  async read(key: EntryKey): Promise<Found | undefined> {
    if (this.#pendingDeletes.covers(key.source)) await this.#pendingDeletes.flush(key.source);
    const known = this.#rowCache.get(key.source + key.name);
    const file = known ?? await this.#index.use("read", (index) => index.find(key));
    if (!file) return undefined;
    const bytes = file.length === 0 ? new Uint8Array() : await this.#files.read(file, file.length);
    if (bytes && checksum(key, { bytes, meta: file.meta }) === file.checksum) {
      if (!known && file.length > 0) {
        this.#rowCache.set(key.source + key.name, file, ROW_BYTES + file.meta.length, key.source);
      }
      this.#uses.add(file.id, key.source);
      return { entry: { bytes, meta: file.meta }, file };
    }
    this.#rowCache.delete(key.source + key.name);
    // The entry may only have been replaced while we were reading.
    const now = await this.#index.use("read", (index) => index.find(key));
    if (now?.id !== file.id) return this.read(key);
    this.#damaged++;
    await this.#change((index) => index.remove(file));
    return undefined;
  }

  async path(key: EntryKey): Promise<string | undefined> {
    const found = await this.read(key);
    if (found?.entry.bytes.length === 0) await this.#files.write(found.file, found.entry.bytes);
    return found && this.#files.path(found.file);
  }

  async write(key: EntryKey, entry: StoredEntry, startedAt: number): Promise<void> {
    if (this.#pendingDeletes.size > 0) await this.#pendingDeletes.flushAll();
    const { bytes: { length }, meta } = entry;
    const cost = Math.ceil(length / BLOCK_BYTES) * BLOCK_BYTES + Buffer.byteLength(meta) +
      ROW_BYTES;
    if (cost > this.#maxEntryBytes || !meta.isWellFormed()) {
      // The new entry cannot be stored, and the old one is out of date.
      const old = await this.#index.use("read", (index) => index.find(key));
      return old && this.#change((index) => index.remove(old));
    }
    const description: Description = { length, cost, meta, checksum: checksum(key, entry) };
    this.#uses.wrote(cost);
    await this.#withRoomFor(cost, () => this.#store(key, entry, description, startedAt));
  }

  /** Deletes a source, or {@linkcode ALL}. If that fails, it is done before the next read. */
  async delete(source: string): Promise<void> {
    this.#pendingDeletes.add(source);
    this.#rowCache.deleteGroup(source === ALL ? undefined : source);
    await this.#withRoomFor(0, () => this.#pendingDeletes.flush(source));
    await Promise.all([
      source === ALL ? this.#janitor.sweep() : this.#janitor.cleanUp(),
      nextMillisecond(),
    ]);
  }

  stats(): Record<string, number> {
    try {
      if (this.#index.isOpen) this.#totals = this.#index.useNow("read", (index) => index.state());
    } catch { /* The last known figures will do. */ }
    return { entries: this.#totals.entries, bytes: this.#totals.bytes, damaged: this.#damaged };
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#pendingDeletes.flushAll(), this.#batch?.results]);
    this.#uses.save();
    await this.#janitor.idle();
    this.#index.close();
  }

  async #store(
    key: EntryKey,
    entry: StoredEntry,
    description: Description,
    startedAt: number,
  ): Promise<void> {
    const { length, cost } = description;
    const publish = (index: EntryIndex, file: FileId): boolean => {
      const published = index.publish(key, file, description, startedAt);
      if (!published) index.remove(file);
      return published;
    };
    if (length === 0) return void await this.#change((i) => publish(i, i.reserve(cost)));

    const file = await this.#commit((index) => index.reserve(cost));
    let published = false;
    try {
      await this.#files.write(file, entry.bytes);
      published = await this.#commit((index) => publish(index, file));
    } catch (error) {
      await this.#commit((index) => index.remove(file)).catch(() => {});
      throw error;
    } finally {
      if (!published) await this.#files.remove(file);
    }
    if (this.#needsCleanup) await this.#janitor.cleanUp();
  }

  /** Evicts and retries if the volume is full, unless the whole cache is smaller than `cost`. */
  async #withRoomFor(cost: number, work: () => Promise<void>): Promise<void> {
    for (let tries = 1;; tries++) {
      try {
        return await work();
      } catch (error) {
        if (!isFull(error) || tries === MAX_TRIES || cost > this.stats().bytes) throw error;
      }
      await this.#janitor.makeRoom(cost + INDEX_BYTES);
    }
  }

  async #change(work: Change<unknown>): Promise<void> {
    await this.#commit(work);
    if (this.#needsCleanup) await this.#janitor.cleanUp();
  }

  /** Transactions are costly, so all the changes in one turn of the event loop share one. */
  async #commit<T>(work: Change<T>): Promise<T> {
    const { changes, results } = this.#batch ??= {
      changes: [],
      results: setImmediate().then(() => this.#commitBatch()),
    };
    const place = changes.push(work) - 1;
    return (await results)[place] as T;
  }

  async #commitBatch(): Promise<unknown[]> {
    const { changes } = this.#batch!;
    this.#batch = undefined;
    const results = await this.#index.use("write", (index) => {
      // Recent hits go in first, so that eviction sees them.
      this.#uses.saveTo(index);
      const results = changes.map((work) => work(index));
      this.#needsCleanup = index.needsCleanup(this.#budget);
      return results;
    });
    this.#uses.reset();
    return results;
  }
}
