import type { Caches } from "../cache/caches.ts";
import type { Limits } from "../limits.ts";
import type { DataSource } from "../options.ts";
import type { Parts } from "../registry/parts.ts";
import type { Demand } from "./demand.ts";
import type { Load } from "./load.ts";
import { Queue } from "./queue.ts";

/** How much work runs at once. */
export interface Concurrency {
  /** Decodes and encodes. Default: one more than the number of cores. */
  readonly cpu: number;
  /** The estimated memory of those together; a larger one runs alone. Default: a quarter of all. */
  readonly cpuBytes: number;
  /** Downloads. Default: 64. */
  readonly network: number;
  /** Downloads from one host. Default: 8. */
  readonly perHost: number;
  /** Reads of files and of the disk cache. Default: 32. */
  readonly disk: number;
  /** Jobs that found no cached result. Further ones fail with `OVERLOADED`. Default: no bound. */
  readonly maxPending: number;
}

/** What an engine is made from. */
export interface EngineSettings {
  readonly parts: Parts;
  readonly caches: Caches;
  readonly limits: Limits;
  readonly concurrency: Concurrency;
  /** Passes on an error that no load fails with. */
  report(error: unknown): void;
}

/** What the stages of every job share. */
export interface Services extends EngineSettings {
  readonly queues: Readonly<Record<"network" | "disk" | "cpu", Queue>>;
  readonly counts: {
    readonly loads: Record<DataSource, number>;
    failures: number;
    fetches: number;
    renders: number;
    /** The jobs that are past admission. */
    pending: number;
  };
  /** Loads another model on behalf of some work. */
  loadNested(load: Load, demand: Demand): Promise<unknown>;
  /** Keeps `close` waiting for work that no caller waits for. It must not reject. */
  background(work: Promise<unknown>): void;
}

export function createServices(
  settings: EngineSettings,
  engine: Pick<Services, "loadNested" | "background">,
): Services {
  const { concurrency } = settings;
  const cpu = new Queue(concurrency.cpu, { maxBytes: concurrency.cpuBytes });
  const network = new Queue(concurrency.network, { downstream: cpu });
  const disk = new Queue(concurrency.disk, { downstream: cpu });
  const loads = {
    "memory-cache": 0,
    "resource-disk-cache": 0,
    "data-disk-cache": 0,
    local: 0,
    remote: 0,
  };
  const counts = { loads, failures: 0, fetches: 0, renders: 0, pending: 0 };
  return { ...settings, queues: { network, disk, cpu }, counts, ...engine };
}
