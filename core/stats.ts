import type { DataSource } from "./options.ts";

/** How full a bounded cache is. */
export interface CacheStats {
  /** The number of entries. */
  readonly entries: number;
  /** Their size. */
  readonly bytes: number;
  /** The capacity. */
  readonly maxBytes: number;
}

/** How busy a queue is. */
export interface QueueStats {
  /** Tasks that hold a slot. */
  readonly running: number;
  /** Tasks that wait for one. */
  readonly waiting: number;
}

/** A snapshot of one Glide. Counts are since it was made. */
export interface GlideStats {
  /** Results delivered, by the layer that answered. */
  readonly loads: Readonly<Record<DataSource, number>>;
  /** Loads that failed. */
  readonly failures: number;
  /** Times a fetcher was called, revalidations included. */
  readonly fetches: number;
  /** Results made from a source's data. */
  readonly renders: number;
  /** Renders above low priority whose callers left, or whose time ran out, while they had the CPU. */
  readonly abandonedRenders: number;
  /** Helper processes and runs of ffmpeg that crashed or were killed, over the whole process. */
  readonly helperDeaths: number;
  /** Failures that were kept in memory, so that their source is not asked again for a time. */
  readonly rememberedFailures: number;
  /** Loads that failed with one of those, without asking the source. */
  readonly rememberedFailureHits: number;
  /**
   * Whether a new load could be rendered soon. It could not if the instance is closed, if no more
   * loads may wait, or if every CPU slot is held by work that is abandoned or has run for 5 seconds.
   */
  readonly canRender: boolean;
  /** Jobs that are running now. */
  readonly jobs: number;
  /** Requests that managers track, and how many of them wait for their target's size. */
  readonly requests: { readonly tracked: number; readonly waitingForSize: number };
  /** The budget of the whole process. */
  readonly memory: { readonly maxBytes: number };
  /** Results that a target is using. */
  readonly active: Omit<CacheStats, "maxBytes">;
  /** Results that nothing is using. */
  readonly memoryCache: CacheStats;
  /** Decoded pictures kept for other sizes of their source. */
  readonly intermediates: CacheStats;
  /** Scratch buffers kept for reuse. */
  readonly bytePool: CacheStats;
  /** The three queues. */
  readonly queues: Readonly<Record<"network" | "disk" | "cpu", QueueStats>>;
  /** Failed store calls, unfinished writes, and the store's own figures. */
  readonly diskCache:
    & { readonly errors: number; readonly pendingWrites: number }
    & Readonly<Record<string, number>>;
}
