import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { Glide, GlideError, type GlideOptions } from "../mod.ts";
import { Checker } from "./harness/checker.ts";
import { withClients } from "./harness/client.ts";
import * as cli from "./harness/command_line.ts";
import { describeMachine } from "./harness/docs.ts";
import { loadFrom, written } from "./harness/library.ts";
import { figure, table, verdict } from "./harness/markdown.ts";
import { startOrigin } from "./harness/origin.ts";
import { drawPhoto } from "./harness/photos.ts";
import { cold, JPEG } from "./harness/scenarios.ts";
import { scratchFolder } from "./harness/scratch.ts";
import { BARE, GLIDE } from "./harness/servers.ts";
import { median, rotated } from "./harness/statistics.ts";
import { runTrial } from "./harness/trial.ts";

const USAGE = `Usage: deno task bench:scaling [--only entries,waiting,pixels] [--rounds N]

Measures what each request costs at one scale and at ten times that scale.`;

/** A cost should stay level. This leaves room for the processor's caches and the collector. */
const MAX_GROWTH = 1.5;
const TINY = await drawPhoto(32, 24);

/** Costs by name, at some scale. */
type Costs = Record<string, number>;

const CASES = [
  { name: "entries", scale: 500, unit: "cache entries", measure: entries },
  { name: "waiting", scale: 500, unit: "waiting requests", measure: waiting },
  { name: "pixels", scale: 2.4, unit: "megapixels", measure: pixels },
];

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: {
      only: { type: "string" },
      rounds: { type: "string", default: "3" },
    },
  });
  const rounds = cli.positive("rounds", flags.rounds);
  const machine = describeMachine();
  const rows: string[][] = [];
  for (const { scale, unit, measure } of cli.chosen("only", flags.only, CASES)) {
    await measure(scale); // A warm-up.
    const runs = new Map([scale, 10 * scale].map((each) => [each, [] as Costs[]]));
    for (let round = 0; round < rounds; round++) {
      for (const [each, costs] of rotated([...runs], round)) costs.push(await measure(each));
    }
    for (const name of Object.keys(runs.get(scale)![0])) {
      const [small, large] = runs.values().map((costs) => median(costs.map((c) => c[name])));
      const growth = large / small;
      const scales = `${scale} → ${10 * scale} ${unit}`;
      rows.push([
        scales,
        name,
        ...[small, large, growth].map(figure),
        verdict(growth <= MAX_GROWTH),
      ]);
    }
  }
  const report = `${machine} Rounds: ${rounds}.\n\n` +
    table(["Scale", "Cost", "Small", "Large", "Growth", `≤ ${MAX_GROWTH}`], rows);
  console.log(report);
  return true;
});

/** Hits and evictions in caches that are full at `count` entries. */
async function entries(count: number): Promise<Costs> {
  using folder = scratchFolder();
  const sized = (name: string, memory?: number, disk?: number): GlideOptions => ({
    memoryCache: { maxBytes: memory },
    diskCache: { directory: join(folder.path, name), maxBytes: disk },
  });
  await using sample = new Glide(sized("sample"));
  await tiny(sample, 0).submit();
  await written(sample);
  const { memoryCache, diskCache } = sample.stats();
  await using glide = new Glide(sized("full", count * memoryCache.bytes, count * diskCache.bytes));
  let made = 0;
  const add = async (more: number) => {
    await withClients(4, Array(more), () => loadFrom("local", tiny(glide, made++)));
    await written(glide);
  };
  await add(count);
  const eviction = await microsecondsEach(500, () => add(500));
  // As many entries at each scale, spread over the newer half, which no cache has evicted.
  const hits = (layer: "memory-cache" | "resource-disk-cache", times: number) =>
    microsecondsEach(times, async () => {
      for (let i = 0; i < times; i++) {
        const builder = tiny(glide, made - 1 - i % 250 * count / 500);
        await loadFrom(layer, builder.skipMemoryCache(layer !== "memory-cache"));
      }
    });
  return {
    "a new entry in full caches, µs": eviction,
    "a memory hit, µs": await hits("memory-cache", 10_000),
    "a disk hit, µs": await hits("resource-disk-cache", 1000),
  };
}

/** `count` requests that are all made before any can end. */
async function waiting(count: number): Promise<Costs> {
  const allAtOnce = async (work: (glide: Glide, index: number) => Promise<unknown>) => {
    await using glide = new Glide({ diskCache: false });
    return await microsecondsEach(
      count,
      () => Promise.all(Array.from({ length: count }, (_, index) => work(glide, index))),
    );
  };
  return {
    "one of many for one picture, µs": await allAtOnce((glide) => tiny(glide, 0).submit()),
    "one of many in the CPU queue, µs": await allAtOnce((glide, i) => tiny(glide, i).submit()),
    "one of many that are cancelled, µs": await allAtOnce((glide, i) => {
      const abort = new AbortController();
      queueMicrotask(() => abort.abort());
      return tiny(glide, i).submit({ signal: abort.signal }).then(
        () => Promise.reject(new Error("a cancelled load went on")),
        (error) =>
          error instanceof GlideError && error.code === "CANCELLED" || Promise.reject(error),
      );
    }),
  };
}

/** More pixels must cost more, so the proxy's costs are given as multiples of the bare server's. */
async function pixels(megapixels: number): Promise<Costs> {
  using folder = scratchFolder();
  const height = Math.round(Math.sqrt(megapixels * 1e6 / 1.5));
  await Deno.writeFile(
    join(folder.path, "photo.jpg"),
    await drawPhoto(Math.round(1.5 * height), height),
  );
  await using origin = await startOrigin(folder.path);
  const bench = { origin, checker: new Checker(), seconds: 0 };
  const scenario = { encoding: JPEG, prepare: cold(24, 4, [[500]]) };
  const ours = await runTrial(scenario, { kind: GLIDE, ...JPEG }, bench);
  const bare = await runTrial(scenario, { kind: BARE, ...JPEG }, bench);
  const [fault] = [...ours.faults, ...bare.faults];
  if (fault) throw new Error(fault);
  return {
    "CPU a request ÷ the bare server's": ours.cpu / bare.cpu,
    "peak RSS ÷ the bare server's": ours.peakRssMiB / bare.peakRssMiB,
  };
}

/** A load so small that the engine's own work shows. Each number has its own cache entry. */
function tiny(glide: Glide, number: number) {
  return glide.with().load(TINY).signature(`${number}`.padStart(8, "0")).width(16);
}

/** The CPU time of all threads, divided among `count` operations. */
async function microsecondsEach(count: number, work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / count;
}
