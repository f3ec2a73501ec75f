// How the disk store scales with its number of entries: deno run -A bench/disk_open.ts
import process from "node:process";
import type { EntryKey } from "../core/cache/cache_store.ts";
import { DiskStore } from "../stores/disk.ts";

const SIZES = [10_000, 100_000];
const SAMPLES = 2000;
const MAX_BYTES = 2 ** 32;
const META = "m".repeat(200);

const hex = (n: number): string =>
  (n * 2654435761 % 2 ** 32).toString(16).padStart(8, "0").repeat(4);
const key = (n: number): EntryKey => ({ source: hex(n >> 2), name: hex(n) });

/** Median time and mean CPU time of a call, in microseconds. */
async function measure(call: (i: number) => Promise<unknown>, count = SAMPLES): Promise<string> {
  const times: number[] = [];
  const before = process.cpuUsage();
  for (let i = 0; i < count; i++) {
    const start = performance.now();
    await call(i);
    times.push(performance.now() - start);
  }
  const { user, system } = process.cpuUsage(before);
  const median = times.sort((a, b) => a - b)[count >> 1];
  return `${Math.round(median * 1000)} µs (CPU ${Math.round((user + system) / count)})`;
}

async function hit(store: DiskStore, n: number): Promise<void> {
  if (!await store.get(key(n))) throw new Error(`Entry ${n} is missing`);
}

const directory = await Deno.makeTempDir({ prefix: "glide-bench-" });
const results: Record<string, Record<string, string>> = {};
try {
  let filled = 0;
  for (const size of SIZES) {
    let store = new DiskStore({ directory, maxBytes: MAX_BYTES });
    const putter = (length: number, first: number) => {
      const entry = { bytes: new Uint8Array(length).fill(1), meta: META };
      return (i: number) => store.put(key(first + i), entry, Date.now());
    };
    const fill = putter(1000, 0);
    await Promise.all(Array.from({ length: 8 }, async () => {
      while (filled < size) await fill(filled++);
    }));
    await store.close();

    const start = performance.now();
    store = new DiskStore({ directory, maxBytes: MAX_BYTES });
    await hit(store, size >> 1);
    const row = {
      "open and first hit": `${(performance.now() - start).toFixed(1)} ms`,
      "miss": await measure((i) => store.get(key(1e6 + i))),
      "put a record": await measure(putter(0, 2e6 + size)),
      "put 50 KB": await measure(putter(50_000, 3e6 + size)),
      "get 50 KB": await measure((i) => hit(store, 3e6 + size + i * 7 % SAMPLES)),
      "get 1 KB at random": await measure((i) => hit(store, i * 7919 % size)),
      "put 3 MB": await measure(putter(3e6, 4e6 + size), 40),
    };
    for (const [name, value] of Object.entries(row)) {
      (results[name] ??= {})[`${size} entries`] = value;
    }
    await store.close();
  }
} finally {
  await Deno.remove(directory, { recursive: true });
}
console.table(results);
