import type { GlideError } from "../error.ts";
import type { TrimLevel } from "../registry/signals.ts";
import type { Report } from "../report.ts";
import type { GlideStats } from "../stats.ts";
import { oneOf } from "../validate.ts";
import { BytePool } from "./byte_pool.ts";
import type { CacheStore } from "./cache_store.ts";
import { DiskCache } from "./disk_cache.ts";
import type { Freshness } from "./freshness.ts";
import type { SourceKey } from "./keys.ts";
import { ENTRY_BYTES, LruCache } from "./lru_cache.ts";
import { MemoryCache } from "./memory_cache.ts";
import { newest, type SourceState } from "./source_state.ts";

/** Scales the memory caches: to nothing, a half, their size, or one and a half times it. */
export type MemoryCategory = "zero" | "low" | "normal" | "high";

const CATEGORIES: Record<MemoryCategory, number> = { zero: 0, low: 0.5, normal: 1, high: 1.5 };

/** The share of its capacity that each cache keeps at each level. */
const TRIMS: Record<TrimLevel, { results: number; intermediates: number }> = {
  "running-moderate": { results: 1, intermediates: 1 },
  "running-low": { results: 1, intermediates: 1 },
  "running-critical": { results: 0.5, intermediates: 0.5 },
  "ui-hidden": { results: 0.5, intermediates: 0 },
  "background": { results: 0, intermediates: 0 },
  "moderate": { results: 0, intermediates: 0 },
  "complete": { results: 0, intermediates: 0 },
};

export const TRIM_LEVELS = Object.keys(TRIMS) as TrimLevel[];

const MIB = 2 ** 20;

/** Every cache of one engine, and what must happen to them together. */
export class Caches {
  readonly memory: MemoryCache;
  readonly intermediates: LruCache<unknown>;
  readonly pool: BytePool;
  readonly disk?: DiskCache;
  /** The newest known state of recent sources. */
  readonly #states = new LruCache<SourceState>(8 * MIB);
  /** Sources that are missing or undecodable. */
  readonly #failures = new LruCache<{ error: GlideError; until: number }>(2 * MIB);
  readonly #memoryBytes: number;
  readonly #intermediateBytes: number;

  /** `memoryBytes` is the memory cache's size, and `share` the one that the budget would give it. */
  constructor(memoryBytes: number, share: number, store: CacheStore | undefined, report: Report) {
    this.pool = new BytePool(Math.min(Math.floor(share / 4), 16 * MIB));
    this.#memoryBytes = memoryBytes;
    this.#intermediateBytes = Math.min(memoryBytes / 2, 64 * MIB);
    this.memory = new MemoryCache(memoryBytes);
    this.intermediates = new LruCache(this.#intermediateBytes);
    this.disk = store && new DiskCache(store, Math.min(share, 256 * MIB), report);
  }

  stateOf(source: SourceKey): SourceState | undefined {
    return this.#states.get(source.id);
  }

  /** A state's freshness. While purges cannot reach us, only the origin can vouch for a source. */
  freshnessOf({ freshness, checkedAt }: SourceState): Freshness {
    if (checkedAt > (this.disk?.doubtedAt ?? -Infinity)) return freshness;
    return { ...freshness, expiresAt: 0, staleWhileRevalidateUntil: 0, mustRevalidate: true };
  }

  /** Takes note of a source's state, unless a later one is known. Returns the later one. */
  learn(source: SourceKey, state: SourceState): SourceState {
    const known = this.stateOf(source);
    if (known && newest(state, known) === known) return known;
    const bytes = ENTRY_BYTES + source.id.length +
      (state.freshness.validator?.length ?? 0);
    this.#states.set(source.id, state, bytes, source.group);
    this.memory.update(source, state);
    this.#failures.deleteGroup(source.group);
    return state;
  }

  /** Remembers that a source cannot be had, or cannot be read in the way that `reading` names. */
  learnFailure(source: SourceKey, reading: string, error: GlideError, until: number): void {
    const key = source.id + reading;
    this.#failures.set(key, { error, until }, 4 * ENTRY_BYTES + key.length, source.group);
  }

  failureOf(source: SourceKey, reading: string): GlideError | undefined {
    const known = this.#failures.get(source.id + reading);
    // While purges cannot reach us, one may have come to say that the source is back.
    const holds = known && Date.now() < known.until && (this.disk?.doubtedAt ?? -1) < 0;
    return holds ? known.error : undefined;
  }

  /** Drops from memory all that is known of one source, or of all. */
  forget(group: string | undefined): void {
    this.memory.deleteGroup(group);
    this.intermediates.deleteGroup(group);
    this.#states.deleteGroup(group);
    this.#failures.deleteGroup(group);
  }

  stats(): Pick<GlideStats, "active" | "memoryCache" | "intermediates" | "bytePool" | "diskCache"> {
    return {
      active: this.memory.activeStats(),
      memoryCache: this.memory.idle.stats(),
      intermediates: this.intermediates.stats(),
      bytePool: this.pool.stats(),
      diskCache: this.disk?.stats() ?? { errors: 0, pendingWrites: 0 },
    };
  }

  trim(level: TrimLevel): void {
    const { results, intermediates } = TRIMS[level];
    this.memory.idle.trim(results);
    this.pool.trim(results);
    this.intermediates.trim(intermediates);
  }

  /** Drops scratch buffers and intermediates until all that is cached fits in `bytes`, if it can. */
  shrinkTo(bytes: number): void {
    let room = bytes - this.memory.idle.stats().bytes - (this.disk?.pendingBytes ?? 0);
    for (const cache of [this.intermediates, this.pool]) {
      const { bytes, maxBytes } = cache.stats();
      if (bytes > Math.max(room, 0)) cache.trim(Math.max(room, 0) / maxBytes);
      room -= cache.stats().bytes;
    }
  }

  setCategory(category: MemoryCategory): void {
    const scale =
      CATEGORIES[oneOf("A memory category", category, Object.keys(CATEGORIES) as MemoryCategory[])];
    this.memory.idle.resize(Math.floor(this.#memoryBytes * scale));
    this.intermediates.resize(Math.floor(this.#intermediateBytes * scale));
  }
}
