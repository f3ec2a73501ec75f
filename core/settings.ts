import type { CacheStore } from "./cache/cache_store.ts";
import type { Concurrency } from "./engine/services.ts";
import { DEFAULT_LIMITS, type Limits } from "./limits.ts";
import type { Plugin } from "./registry/registry.ts";
import type { ManagerOptions } from "./request/owners.ts";
import { integerIn, invalid, numberIn, oneOf } from "./validate.ts";

/** The settings of a Glide. All are optional. */
export interface GlideOptions extends ManagerOptions {
  /** Where the disk cache is and its size (250 MiB by default); false for none; or your own store. */
  diskCache?: { directory?: string; maxBytes?: number } | CacheStore | false;
  /** The size of the memory cache. Default: a sixteenth of the memory available, up to 512 MiB. */
  memoryCache?: { maxBytes?: number };
  /** Changes to the default limits. */
  limits?: Partial<Limits>;
  /** Changes to how much work runs at once. */
  concurrency?: Partial<Concurrency>;
  /** Installed in order, after the built-in ones. */
  plugins?: readonly Plugin[];
  /** Gets the errors that no load fails with, such as a listener's. Default: `console.error`. */
  onError?: (error: unknown) => void;
}

const OPTION_NAMES: (keyof GlideOptions)[] = [
  "diskCache",
  "memoryCache",
  "limits",
  "concurrency",
  "plugins",
  "onError",
  "defaults",
  "listeners",
  "clearOnStop",
  "pauseAllOnModerateTrim",
];

/** Checks the options, and fills in the numbers that suit a process with `memoryBytes` to use. */
export function resolveSettings(
  options: GlideOptions,
  memoryBytes: number,
): { cacheBytes: number; limits: Limits; concurrency: Concurrency } {
  for (const name of Object.keys(options)) oneOf("An option of Glide", name, OPTION_NAMES);
  const cache = { maxBytes: Math.min(Math.floor(memoryBytes / 16), 512 * 2 ** 20) };
  const concurrency: Concurrency = {
    // The spare one keeps the cores busy while a finished job hands over to the next.
    cpu: navigator.hardwareConcurrency + 1,
    cpuBytes: Math.floor(memoryBytes / 4),
    network: 64,
    perHost: 8,
    disk: 32,
    maxPending: Infinity,
  };
  const positive = (name: string, value: number) =>
    value === Infinity ? value : integerIn(name, value, 1);
  return {
    cacheBytes:
      override("memoryCache", cache, options.memoryCache, (name, value) => numberIn(name, value, 0))
        .maxBytes,
    limits: override("limits", DEFAULT_LIMITS, options.limits, positive),
    concurrency: override("concurrency", concurrency, options.concurrency, positive),
  };
}

function override<T extends object>(
  group: string,
  defaults: T,
  given: Partial<T> = {},
  check: (name: string, value: number) => number,
): T {
  if (typeof given !== "object" || given === null) throw invalid(group, "an object", given);
  const changes = Object.entries(given).filter(([, value]) => value !== undefined).map((
    [name, value],
  ) => [
    oneOf(`An option in ${group}`, name, Object.keys(defaults)),
    check(`${group}.${name}`, value as number),
  ]);
  return { ...defaults, ...Object.fromEntries(changes) };
}
