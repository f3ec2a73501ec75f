/**
 * A cache that several machines share through Redis or Valkey.
 *
 * @module
 */
import type { CacheStore, EntryKey, StoredEntry } from "../core/cache/cache_store.ts";
import { nextMillisecond } from "./next_millisecond.ts";
import { ALL, PendingDeletes } from "./pending_deletes.ts";
import { Connection } from "./redis/connection.ts";
import { Entries } from "./redis/entries.ts";
import { Leases } from "./redis/leases.ts";
import type { Link } from "./redis/link.ts";
import { PurgeLog } from "./redis/purge_log.ts";
import { type RedisStoreOptions, settingsFrom } from "./redis/settings.ts";
import { Watchers } from "./redis/watchers.ts";

export type { CacheStore, EntryKey, RedisStoreOptions, StoredEntry };

/**
 * Takes the place of the disk cache on each node of a fleet. The nodes then download a source once
 * and render a picture once between them, and a purge on one reaches all. While Redis is
 * unavailable its methods reject at once, so loads go on without it.
 *
 * @example
 * ```ts
 * import { Glide } from "@glide-deno/glide";
 * import { RedisStore } from "@glide-deno/glide/redis";
 *
 * const joinFleet = (url: string) => new Glide({ diskCache: new RedisStore({ url }) });
 * ```
 */
export class RedisStore implements CacheStore {
  readonly #maxEntryBytes: number;
  readonly #connection: Connection;
  readonly #entries: Entries;
  readonly #log: PurgeLog;
  readonly #leases: Leases;
  readonly #watchers: Watchers;
  readonly #pending = new PendingDeletes((source) => this.#purge(source));
  readonly #counts = { hits: 0, misses: 0, damaged: 0, writes: 0, skippedWrites: 0 };
  /** The newest link. Pending purges use it before it is open to other callers. */
  #link?: Link;

  /** Checks the options. Redis is not contacted until it is needed. */
  constructor(options: RedisStoreOptions) {
    const settings = settingsFrom(options);
    const prefix = `${settings.prefix}v1:`;
    this.#maxEntryBytes = settings.maxEntryBytes;
    this.#entries = new Entries(prefix, settings.ttl);
    this.#watchers = new Watchers(settings.maxPurgeDelay, {
      isListening: () => this.#connection.isUp,
      check: async () => this.#log.check(await this.#connection.link(), "checks"),
    });
    this.#log = new PurgeLog(`${prefix}purges`, (source) => this.#watchers.report(source));
    this.#connection = new Connection(settings, {
      prepare: async (link, first) => {
        this.#link = link;
        await this.#log.catchUp(link, "purges", first);
        await this.#pending.flushAll();
      },
      follow: async (link) => {
        this.#watchers.markUpToDate();
        if (this.#pending.size > 0) this.#pending.flushAll().catch((error) => link.fail(error));
        await this.#log.listen(link);
        await this.#log.check(link, "purges");
      },
    });
    this.#leases = new Leases(this.#connection, prefix);
  }

  /** The entry, or undefined if it is missing, purged or damaged. */
  async get(key: EntryKey): Promise<StoredEntry | undefined> {
    const found = await this.#entries.read(await this.#connection.link(), key);
    if (found === "damaged") this.#counts.damaged++;
    const usable = found && found !== "damaged" && !this.#pending.covers(key.source) &&
      !this.#log.known.isPurged(key.source, found.position);
    this.#counts[usable ? "hits" : "misses"]++;
    return usable ? found.entry : undefined;
  }

  /** Adds or replaces an entry, unless any node deleted its source after `startedAt`. */
  async put(key: EntryKey, entry: StoredEntry, startedAt: number): Promise<void> {
    const link = await this.#connection.link();
    let stored = false;
    if (entry.bytes.length > this.#maxEntryBytes || !entry.meta.isWellFormed()) {
      // The new entry cannot be stored, and the old one is out of date.
      await this.#entries.remove(link, key);
    } else if (
      !this.#pending.covers(key.source) &&
      !this.#log.known.purgedSince(key.source, startedAt)
    ) {
      // Redis also refuses the write if there is a purge that this node has not yet received.
      stored = await this.#entries.write(link, key, { entry, position: this.#log.position });
    }
    this.#counts[stored ? "writes" : "skippedWrites"]++;
  }

  /** Purges a source on every node. If this rejects, the purge is sent once Redis is back. */
  async delete(source: string): Promise<void> {
    this.#pending.add(source);
    await this.#connection.link();
    await this.#pending.flush(source);
    await nextMillisecond();
  }

  /** Purges everything under this prefix on every node, then frees its memory in Redis. */
  async clear(): Promise<void> {
    await this.delete(ALL);
    await this.#entries.removeAll(await this.#connection.link());
  }

  /** Waits while another node makes this entry: for 30 s at most, or 3 s if that node dies. */
  lease(key: EntryKey, signal: AbortSignal): Promise<AsyncDisposable> {
    return this.#leases.take(key, signal);
  }

  /** Reports other nodes' purges, and calls `onDoubt` for as long as they cannot arrive. */
  watch(
    onDelete: (source: string | undefined) => void,
    onDoubt?: (inDoubt: boolean) => void,
  ): Disposable {
    this.#connection.start();
    return this.#watchers.add(onDelete, onDoubt);
  }

  /** Makes sure that no purge has been missed, if Redis has been silent for too long to know. */
  catchUp(): Promise<void> | undefined {
    return this.#watchers.catchUp();
  }

  /** This node's figures, such as `connected` (1 or 0), `outages`, `hits` and `unsentPurges`. */
  stats(): Readonly<Record<string, number>> {
    return {
      connected: Number(this.#connection.isUp),
      outages: this.#connection.outages,
      ...this.#counts,
      ...this.#leases.counts,
      unsentPurges: this.#pending.size,
      memoryResets: this.#watchers.resets,
    };
  }

  /** Gives up this node's leases and disconnects. A script can also just end. */
  async close(): Promise<void> {
    this.#watchers.clear();
    await this.#leases.releaseAll();
    await this.#connection.close();
  }

  async #purge(source: string): Promise<void> {
    const link = this.#link!;
    const position = await this.#log.append(link, source);
    if (source !== ALL) await this.#entries.purge(link, source, position);
    await this.#log.catchUp(link, "reads");
  }
}
