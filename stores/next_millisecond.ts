import { setTimeout as sleep } from "node:timers/promises";

/**
 * Waits for `Date.now()` to advance. A delete blocks writes from loads that began in the same
 * millisecond, so it waits for this before it returns. Any later load can then store its result.
 */
export async function nextMillisecond(): Promise<void> {
  const now = Date.now();
  // Bounded, because a user's test may have stopped the clock.
  for (let tries = 0; tries < 20 && Date.now() === now; tries++) await sleep(1);
}
