import sharp from "sharp";
import { Execution } from "../../core/executor/execution.ts";
import type { ComputeOptions, Cost } from "../../core/executor/routine.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";

let running = 0;
/** sharp's threads for one picture, as they were set when no render was running. */
let allowed = 1;

/** The threads that a render has if it runs alone. */
export function mostThreads(): number {
  return running > 0 ? allowed : sharp.concurrency();
}

/**
 * Runs a render in the CPU queue, with its share of sharp's threads. One render alone gets them all;
 * a full queue gets one each, since more would only fight for the cores and hold more memory.
 */
export function computeWithSharp<T>(
  context: DecodeContext,
  cost: number | Cost,
  render: () => Promise<T>,
  options?: ComputeOptions,
): Promise<T> {
  const { bytes, ...rest } = typeof cost === "number" ? { bytes: cost } : cost;
  return context.compute(bytes, async () => {
    if (Execution.inHelper()) return await render();
    allowed = mostThreads();
    running++;
    share();
    try {
      return await render();
    } finally {
      running--;
      share();
    }
  }, { ...rest, ...options });
}

function share(): void {
  sharp.concurrency(Math.ceil(allowed / Math.max(running, 1)));
}
