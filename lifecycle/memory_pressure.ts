import type { MemoryPressureSource, TrimLevel } from "../core/registry/signals.ts";
import type { MemoryState } from "./cgroup.ts";
import { quietInterval } from "./quiet_timer.ts";

/** Each level, and the share of memory that is still available when it is reached. */
const LEVELS: readonly (readonly [TrimLevel, number])[] = [
  ["running-moderate", 0.2],
  ["running-low", 0.15],
  ["running-critical", 0.1],
  ["moderate", 0.05],
  ["complete", 0.025],
];
/** How far past its threshold the share must recover before a level is left. */
const HYSTERESIS = 0.05;
/** Caps the total that shares are taken of, as gigabytes to spare are never a shortage. */
const MAX_SCALE = 8 * 2 ** 30;
/** Caches fill again, so a level that lasts is reported anew after this many samples. */
const REPEAT_AFTER = 10;

/** Turns a series of samples into the trim levels to report. */
export class PressureGauge {
  /** An index into LEVELS, or -1 while all is well. */
  #level = -1;
  #samplesSinceReport = 0;

  sample(states: readonly MemoryState[]): TrimLevel | undefined {
    const share = Math.min(...states.map((s) => s.available / Math.min(s.limit, MAX_SCALE)));
    const reached = LEVELS.findLastIndex(([, threshold]) => share <= threshold);
    const held = LEVELS.findLastIndex(([, threshold]) => share <= threshold + HYSTERESIS);
    const worse = reached > this.#level;
    this.#level = worse ? reached : Math.min(this.#level, held);
    this.#samplesSinceReport++;
    if (reached < 0 || (!worse && this.#samplesSinceReport < REPEAT_AFTER)) return undefined;
    this.#samplesSinceReport = 0;
    return LEVELS[reached][0];
  }
}

/** Samples memory on one timer, which runs only while somebody watches. */
export function memoryPressure(read: () => MemoryState[], interval = 1000): MemoryPressureSource {
  const watchers = new Map<PressureGauge, (level: TrimLevel) => void>();
  let timer: Disposable | undefined;
  const sample = () => {
    const states = read();
    for (const [gauge, onTrim] of watchers) {
      const level = gauge.sample(states);
      if (level) onTrim(level);
    }
  };
  return {
    watch(onTrim) {
      const gauge = new PressureGauge();
      watchers.set(gauge, onTrim);
      if (!timer && read().length > 0) timer = quietInterval(interval, sample);
      return {
        [Symbol.dispose]() {
          watchers.delete(gauge);
          if (watchers.size > 0) return;
          timer?.[Symbol.dispose]();
          timer = undefined;
        },
      };
    },
  };
}
