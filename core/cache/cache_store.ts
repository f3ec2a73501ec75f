/** Names a stored entry. Both parts are 32 hexadecimal digits, so they hold no secrets. */
export interface EntryKey {
  /** The source that the entry belongs to. */
  readonly source: string;
  /** The entry within that source. */
  readonly name: string;
}

/** What a store keeps under a key. */
export interface StoredEntry {
  /** The content. It can be empty. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** A short text that describes the content. */
  readonly meta: string;
}

/**
 * A persistent cache. It may forget any entry at any time, but never returns one that differs from
 * what was put. If a method rejects, the load goes on without the cache and `onError` is told.
 */
export interface CacheStore {
  /** The entry, or undefined if it is missing or damaged. */
  get(key: EntryKey): Promise<StoredEntry | undefined>;
  /**
   * Adds or replaces an entry, unless its source was deleted (or the store cleared) after
   * `startedAt`: the `Date.now()` at which the load that made it began to read.
   */
  put(key: EntryKey, entry: StoredEntry, startedAt: number): Promise<void>;
  /** Removes every entry of one source. */
  delete(source: string): Promise<void>;
  /** Removes every entry. */
  clear(): Promise<void>;
  /** For `asFile`: the path of a file that holds exactly the entry's bytes. */
  path?(key: EntryKey): Promise<string | undefined>;
  /**
   * For stores that machines share: waits while another machine is making this entry. The caller
   * then looks for it again, makes it if it is still missing, and disposes of the lease once it is
   * stored.
   */
  lease?(key: EntryKey, signal: AbortSignal): Promise<AsyncDisposable>;
  /**
   * For stores that machines share: reports each source that another machine deleted, or undefined
   * for all. While deletes cannot arrive it calls `onDoubt(true)` at intervals, which expires the
   * whole memory cache, and `onDoubt(false)` once it has caught up.
   */
  watch?(
    onDelete: (source: string | undefined) => void,
    onDoubt?: (inDoubt: boolean) => void,
  ): Disposable;
  /**
   * For stores that machines share: called before each memory hit. A store that may have missed a
   * delete returns a promise, which the load waits for. That must settle soon, and never reject.
   */
  catchUp?(): Promise<void> | undefined;
  /** Figures for `glide.stats()`, such as `entries` and `bytes`. */
  stats?(): Readonly<Record<string, number>>;
  /** Called by `glide.close()`, after the last write. */
  close?(): Promise<void>;
}
