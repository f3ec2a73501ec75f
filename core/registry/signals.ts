import type { Outage } from "../error.ts";

/** How short memory is, by the names of Android's trim levels. */
export type TrimLevel =
  | "running-moderate"
  | "running-low"
  | "running-critical"
  | "ui-hidden"
  | "background"
  | "moderate"
  | "complete";

/** Tells Glide about the network. A probe has either method, or both. */
export interface ConnectivityProbe {
  /** Reports the network as a whole. From offline to online, unfinished requests restart. */
  watch?(onChange: (online: boolean) => void): Disposable;
  /**
   * Called for each request that failed to reach its origin and still has a target. `onOver`
   * restarts that request alone. The result is disposed of when the request stops waiting.
   */
  recheck?(outage: Outage, onOver: () => void): Disposable;
}

/** Tells Glide when memory is short. */
export interface MemoryPressureSource {
  /** Reports each trim level that is reached, until the result is disposed of. */
  watch(onTrim: (level: TrimLevel) => void): Disposable;
}

/** Calls back each time `probe` goes from offline to online. */
export function watchReconnection(
  probe: ConnectivityProbe,
  onReconnect: () => void,
): Disposable | undefined {
  let wasOnline = true;
  return probe.watch?.((online) => {
    const reconnected = online && !wasOnline;
    wasOnline = online;
    if (reconnected) onReconnect();
  });
}
