import { GlideError } from "./error.ts";

const MIB = 2 ** 20;

/** What the runtime, sharp and the garbage of finished work take, beside all that is counted. */
const OVERHEAD = 176 * MIB;
/** Up to this much work at once leaves less garbage, so that a small budget can still serve photos. */
const LITTLE_WORK = { bytes: 112 * MIB, overhead: 144 * MIB };

/** The least budget in which an ordinary photo can be served. */
export const LEAST_MEMORY = 192 * MIB;

/** How the memory of the process is shared out, in bytes. */
export interface Budget {
  readonly total: number;
  /** What the runtime leaves. The caches get the part of it that renders and sources are not using. */
  readonly usable: number;
  /** All the CPU work that runs at once, with its Workers, its helpers and the pixels that loads keep. */
  readonly renders: number;
  readonly largestRender: number;
  /** CPU work up to this size passes larger work. */
  readonly lightRender: number;
  /** All the sources that loads hold, with their watermarks. */
  readonly sources: number;
  readonly largestSource: number;
  /** Sources up to this size pass larger ones. */
  readonly lightSource: number;
  /** Watermarks may take twice this together. */
  readonly largestWatermark: number;
  /** The pixels that loads may keep with no wait. One load at a time may go on to `largestHeld`. */
  readonly smallHoldings: number;
  readonly largestHeld: number;
  /** The memory cache. The other caches and the pending writes are sized from it. */
  readonly cache: number;
}

/** Shares out `total` bytes. The largest piece of work always leaves a little room for small ones. */
export function budgetOf(total: number): Budget {
  const little = Math.min(total - LITTLE_WORK.overhead, LITTLE_WORK.bytes);
  const usable = Math.max(total - OVERHEAD, little, total / 4);
  const [renders, sources] = [Math.floor(usable * 0.61), Math.floor(usable * 0.26)];
  return {
    total,
    usable,
    renders,
    largestRender: renders - Math.min(renders / 8, 16 * MIB),
    lightRender: Math.min(renders / 3, 128 * MIB),
    sources,
    largestSource: sources - Math.min(sources / 5, 16 * MIB),
    lightSource: Math.min(sources / 6, 32 * MIB),
    largestWatermark: sources / 4,
    smallHoldings: renders / 10,
    largestHeld: renders / 2,
    cache: Math.floor(Math.min(total / 16, usable / 12, 512 * MIB)),
  };
}

/** Throws `LIMIT_EXCEEDED`, naming the option, if `subject` could never have the memory it needs. */
export function checkMemory(
  budget: Budget,
  limit: Extract<keyof Budget, `largest${string}`>,
  subject: string,
  bytes: number,
): void {
  if (!(bytes > budget[limit])) return;
  const needed = `${Math.ceil(bytes / MIB)} MiB`;
  const [most, total] = [budget[limit], budget.total].map((each) =>
    `${Math.floor(each / MIB)} MiB`
  );
  throw new GlideError(
    "LIMIT_EXCEEDED",
    `${subject} needs about ${needed} of memory, and may have ${most} of the budget of ${total}; ` +
      "raise memory.maxBytes (--memory) to allow it",
  );
}
