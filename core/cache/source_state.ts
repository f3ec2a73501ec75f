import { type Freshness, strictest } from "./freshness.ts";
import type { SourceKey } from "./keys.ts";

/**
 * What was known of a source at its last check. Every cached entry carries the state that it was
 * made from, and is valid while the newest state has the same version and is fresh. So one answer
 * from the origin renews or invalidates every size.
 */
export interface SourceState {
  /** Stands for the content: the hash of its bytes. */
  readonly version: string;
  /** When the source was checked, in milliseconds since the epoch. */
  readonly checkedAt: number;
  readonly freshness: Freshness;
  /** The size of the content, used to reserve memory before it is read again. */
  readonly bytes?: number;
}

/** A source that went into a result. */
export interface Input {
  readonly key: SourceKey;
  readonly state: SourceState;
  readonly isLocal?: boolean;
}

/** The state of a result: that of its first input, but no fresher or more public than any other. */
export function combined(inputs: readonly Input[]): SourceState {
  if (inputs.length === 1) return inputs[0].state;
  const freshnessOf = (some: readonly Input[]) =>
    strictest(some.map(({ state }) => state.freshness));
  const remote = inputs.filter(({ isLocal }) => !isLocal);
  const { expiresAt, browser } = freshnessOf(remote);
  const remoteExpiresAt = remote.length < inputs.length ? expiresAt : undefined;
  return {
    version: inputs[0].state.version,
    checkedAt: Math.min(...inputs.map(({ state }) => state.checkedAt)),
    freshness: { ...freshnessOf(inputs), remoteExpiresAt, browser },
  };
}

/** The later of two states; `a` on a tie. */
export function newest(a: SourceState | undefined, b: SourceState): SourceState {
  return a && a.checkedAt >= b.checkedAt ? a : b;
}
