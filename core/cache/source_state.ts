import type { Freshness } from "./freshness.ts";

/**
 * What was known of a source when it was last asked. Every cached entry carries the state that it
 * was made from, and is good for as long as the newest state has the same version and is fresh. So
 * one answer from the origin renews, or retires, every size.
 */
export interface SourceState {
  /** Stands for the content: the hash of its bytes. */
  readonly version: string;
  /** When the source was asked, in milliseconds since the epoch. */
  readonly checkedAt: number;
  readonly freshness: Freshness;
}

/** The later of two states; `a` if they are of one moment. */
export function newest(a: SourceState | undefined, b: SourceState): SourceState {
  return a && a.checkedAt >= b.checkedAt ? a : b;
}
