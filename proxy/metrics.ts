import process from "node:process";
import type { GlideStats, Timings } from "../mod.ts";
import type { Refiner, RefineStats } from "./refine/refiner.ts";

const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10, Infinity];

/** A value with its labels, which are already in Prometheus's syntax, and any suffix. */
type Sample = readonly [labels: string, value: number];

class Histogram {
  readonly #counts = BUCKETS.map(() => 0);
  #sum = 0;

  add(milliseconds: number): void {
    const seconds = milliseconds / 1000;
    let bucket = 0;
    while (seconds > BUCKETS[bucket]) bucket++;
    this.#counts[bucket]++;
    this.#sum += seconds;
  }

  samples(label: string): Sample[] {
    let count = 0;
    const buckets = BUCKETS.map((bound, i): Sample => [
      `_bucket{${label},le="${bound === Infinity ? "+Inf" : bound}"}`,
      count += this.#counts[i],
    ]);
    return [...buckets, [`_sum{${label}}`, this.#sum], [`_count{${label}}`, count]];
  }
}

class RouteCounts {
  readonly statuses = new Map<number, number>();
  readonly duration = new Histogram();
  bytes = 0;
}

/** Counts what one proxy answers, and writes that and its Glide's figures for Prometheus. */
export class Metrics {
  readonly #routes = new Map<string, RouteCounts>();
  readonly #stages = new Map<string, Histogram>();
  readonly #refiner?: Refiner;

  constructor(refiner?: Refiner) {
    this.#refiner = refiner;
  }

  countRequest(route: string, status: number, milliseconds: number, bytes = 0): void {
    const counts = entryOf(this.#routes, route, RouteCounts);
    counts.statuses.set(status, (counts.statuses.get(status) ?? 0) + 1);
    counts.duration.add(milliseconds);
    counts.bytes += bytes;
  }

  countStages(timings: Timings): void {
    for (const [stage, milliseconds] of Object.entries(timings)) {
      if (milliseconds > 0) entryOf(this.#stages, stage, Histogram).add(milliseconds);
    }
  }

  text(stats: GlideStats): string {
    const routes = [...this.#routes].map(([name, counts]) => ({
      label: `route="${name}"`,
      counts,
    }));
    return [
      family(
        "http_requests_total",
        "Requests answered.",
        routes.flatMap(({ label, counts }) =>
          [...counts.statuses].map(([status, n]): Sample => [`{${label},status="${status}"}`, n])
        ),
      ),
      family(
        "http_sent_bytes_total",
        "Bytes of pictures and descriptions sent.",
        routes.reduce((sum, { counts }) => sum + counts.bytes, 0),
      ),
      family(
        "http_request_duration_seconds",
        "Time to answer.",
        routes.flatMap(({ label, counts }) => counts.duration.samples(label)),
      ),
      family(
        "stage_duration_seconds",
        "Time in each stage, for the requests that went through it.",
        [...this.#stages].flatMap(([stage, times]) => times.samples(`stage="${stage}"`)),
      ),
      ...engineFamilies(stats),
      ...this.#refiner ? refineFamilies(this.#refiner.stats()) : [],
    ].join("");
  }
}

function refineFamilies({ backlog, refined }: RefineStats): string[] {
  return [
    family("refine_backlog", "Pictures that wait to be refined.", backlog),
    family("refined_total", "Pictures that this process has made again.", refined),
  ];
}

function engineFamilies(stats: GlideStats): string[] {
  const { memoryCache, intermediates, bytePool, active, queues, requests } = stats;
  const bounded = { results: memoryCache, intermediates, byte_pool: bytePool };
  const held = { ...bounded, active };
  const { rss, heapUsed, external } = process.memoryUsage();
  return [
    family("loads_total", "Results, by the layer that answered.", by("layer", stats.loads, Number)),
    family("load_failures_total", "Loads that failed.", stats.failures),
    family("fetches_total", "Fetches of a source, revalidations included.", stats.fetches),
    family("renders_total", "Results made from a source.", stats.renders),
    family(
      "abandoned_renders_total",
      "Renders whose clients left, or whose time ran out, while they had the CPU.",
      stats.abandonedRenders,
    ),
    family(
      "helper_deaths_total",
      "Helper processes and runs of ffmpeg that crashed or were killed.",
      stats.helperDeaths,
    ),
    family(
      "remembered_failures_total",
      "Failures that were kept in memory, so that their source is not asked again for a time.",
      stats.rememberedFailures,
    ),
    family(
      "remembered_failure_hits_total",
      "Loads that failed with a remembered failure.",
      stats.rememberedFailureHits,
    ),
    family("jobs", "Jobs running.", stats.jobs),
    family("requests_tracked", "Requests that managers track.", requests.tracked),
    family("requests_waiting_for_size", "Requests with no size yet.", requests.waitingForSize),
    family("queue_running", "Tasks that hold a slot.", by("queue", queues, (q) => q.running)),
    family("queue_waiting", "Tasks that wait for a slot.", by("queue", queues, (q) => q.waiting)),
    family("memory_entries", "Entries held in memory.", by("cache", held, (c) => c.entries)),
    family("memory_bytes", "Their size.", by("cache", held, (c) => c.bytes)),
    family("memory_max_bytes", "The capacity.", by("cache", bounded, (c) => c.maxBytes)),
    family("memory_budget_bytes", "Memory that the process may use.", stats.memory.maxBytes),
    family(
      "process_memory_bytes",
      "Memory that the process uses.",
      by("kind", { rss, heap: heapUsed, external }, Number),
    ),
    // Each store has its own figures, so their types are not known here.
    ...Object.entries(stats.diskCache).map(([name, value]) =>
      family(
        `store_${name.replace(/[A-Z]/g, "_$&").replace(/\W/g, "_").toLowerCase()}`,
        "A figure of the disk or Redis store.",
        value,
      )
    ),
  ];
}

/** One metric. Its name gives its type, as Prometheus's conventions have it. */
function family(name: string, help: string, samples: number | Sample[]): string {
  const type = name.startsWith("store_")
    ? "untyped"
    : name.endsWith("_total")
    ? "counter"
    : name.endsWith("_duration_seconds")
    ? "histogram"
    : "gauge";
  const lines = (typeof samples === "number" ? [["", samples]] : samples)
    .map(([labels, value]) => `glide_${name}${labels} ${value}\n`);
  return `# HELP glide_${name} ${help}\n# TYPE glide_${name} ${type}\n${lines.join("")}`;
}

function by<T>(label: string, items: Record<string, T>, value: (item: T) => number): Sample[] {
  return Object.entries(items).map(([name, item]) => [`{${label}="${name}"}`, value(item)]);
}

function entryOf<T>(map: Map<string, T>, key: string, Entry: new () => T): T {
  let entry = map.get(key);
  if (!entry) map.set(key, entry = new Entry());
  return entry;
}
