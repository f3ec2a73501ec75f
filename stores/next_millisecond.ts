import { setTimeout as sleep } from "node:timers/promises";

/**
 * Waits for `Date.now()` to move on. A delete shuts out the loads that began in its own
 * millisecond, so it waits for this before it returns: any load begun after it can then store.
 */
export async function nextMillisecond(): Promise<void> {
  const now = Date.now();
  // Bounded, because a user's test may have stopped the clock.
  for (let tries = 0; tries < 20 && Date.now() === now; tries++) await sleep(1);
}
