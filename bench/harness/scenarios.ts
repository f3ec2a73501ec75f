import type { DataSource } from "../../mod.ts";
import type { Encoding, Job } from "./client.ts";
import { inBatches, type Load, withHits, withWrk } from "./loads.ts";
import type { Origin, OriginFile } from "./origin.ts";
import { isBaseline, isLargeProgressive, type Photo } from "./photos.ts";
import type { Server, ServerName } from "./servers.ts";

export const SRCSET = [320, 480, 640, 960, 1280, 1600];
export const JPEG: Encoding = { format: "jpeg", quality: 80 };
/** Four on two cores, and enough to fill a larger machine. */
export const CLIENTS = Math.max(4, 2 * navigator.hardwareConcurrency);
const EVERY_SERVER: ServerName[] = ["glide", "ipx", "thumbor", "bare"];

/** What a scenario has to work with. */
export interface ScenarioContext {
  readonly server: Server;
  readonly origin: Origin;
  readonly encoding: Encoding;
  /** How long wrk runs. */
  readonly seconds: number;
}

export interface Scenario {
  readonly name: string;
  readonly title: string;
  /** The servers that it runs on. */
  readonly servers: readonly ServerName[];
  readonly encoding: Encoding;
  /** Which of the photos it uses, if not all. */
  readonly uses?: (photo: Photo) => boolean;
  /** Whether glide also runs at the quality that gives ipx's SSIM. */
  readonly matchesSsim?: boolean;
  /** Flags for glide, and the cache that must give its hits. */
  readonly glide?: { readonly flags?: string[]; readonly cache: DataSource };
  /** Warms the server up, and returns the part to time. */
  prepare(context: ScenarioContext): Promise<() => Promise<Load>>;
}

/** How to ask for one source: the widths that go together, group after group. */
type Widths = number[][];

function batchesOf(sources: OriginFile[], widths: Widths, encoding: Encoding): Job[][] {
  return sources.flatMap((source) =>
    widths.map((group) => group.map((width) => ({ source, width, ...encoding })))
  );
}

/** Sources that the server has never seen, after the same work on a few small ones. */
export function cold(
  count: number,
  clients: number,
  widths: Widths,
  uses = (_: Photo) => true,
): Scenario["prepare"] {
  return async ({ server, origin, encoding }) => {
    const run = (sources: OriginFile[]) =>
      inBatches(server, clients, batchesOf(sources, widths, encoding));
    const small = origin.photos.toSorted((a, b) => a.bytes.length - b.bytes.length).slice(0, 2);
    await run(origin.sources(widths.flat().length > 1 ? 2 : 4, small));
    return () => run(origin.sources(count, origin.photos.filter(uses)));
  };
}

/** Has the server make a dozen pictures, and gives the answers to asking for them again. */
async function primed({ server, origin, encoding }: ScenarioContext): Promise<Load["answers"]> {
  const batches = batchesOf(origin.sources(12), [[500]], encoding);
  await inBatches(server, CLIENTS, batches);
  return (await inBatches(server, CLIENTS, batches)).answers;
}

async function hits(context: ScenarioContext): Promise<() => Promise<Load>> {
  const known = await primed(context);
  await withWrk(context.server, known, 1);
  return () => withWrk(context.server, known, context.seconds);
}

async function hitsUnderLoad(context: ScenarioContext): Promise<() => Promise<Load>> {
  const jobs = (await primed(context)).map(({ job }) => job);
  await inBatches(context.server, CLIENTS, Array.from({ length: 50 }, () => jobs));
  const run = await cold(48, CLIENTS, [[500]])(context);
  return () => withHits(context.server, jobs, run());
}

export const SCENARIOS: readonly Scenario[] = [{
  name: "cold",
  title: `Cold: each source once, 500 wide, ${CLIENTS} clients`,
  servers: EVERY_SERVER,
  encoding: JPEG,
  prepare: cold(36, CLIENTS, [[500]]),
}, {
  name: "baseline",
  title: "Cold, baseline JPEGs alone",
  servers: ["glide", "bare"],
  encoding: JPEG,
  uses: isBaseline,
  prepare: cold(42, CLIENTS, [[500]], isBaseline),
}, {
  name: "progressive",
  title: "Cold, large progressive JPEGs alone",
  servers: ["glide", "bare"],
  encoding: JPEG,
  uses: isLargeProgressive,
  prepare: cold(18, CLIENTS, [[500]], isLargeProgressive),
}, {
  name: "srcset",
  title: "Srcset: six widths of a new source at once",
  servers: EVERY_SERVER,
  encoding: JPEG,
  prepare: cold(12, 1, [SRCSET]),
}, {
  name: "sequence",
  title: "The same six widths, one after another",
  servers: ["glide", "ipx", "thumbor"],
  encoding: JPEG,
  prepare: cold(12, 1, SRCSET.map((width) => [width])),
}, {
  name: "hot",
  title: "Hot: repeated requests, 16 connections",
  servers: EVERY_SERVER,
  encoding: JPEG,
  glide: { cache: "memory-cache" },
  prepare: hits,
}, {
  name: "disk",
  title: "Disk hit, memory cache off (bare uses memory)",
  servers: ["glide", "thumbor", "bare"],
  encoding: JPEG,
  glide: { flags: ["--memory-cache", "0"], cache: "resource-disk-cache" },
  prepare: hits,
}, {
  name: "burst",
  title: "Burst: 72 cold sources at once, 1000 wide",
  servers: EVERY_SERVER,
  encoding: JPEG,
  prepare: cold(72, 72, [[1000]]),
}, {
  name: "webp",
  title: "Cold, WebP out",
  servers: ["glide", "ipx", "thumbor"],
  encoding: { format: "webp", quality: 80 },
  matchesSsim: true,
  prepare: cold(24, CLIENTS, [[500]]),
}, {
  name: "avif",
  title: "Cold, AVIF out",
  servers: ["glide", "ipx", "thumbor"],
  encoding: { format: "avif", quality: 50 },
  matchesSsim: true,
  prepare: cold(12, CLIENTS, [[500]]),
}, {
  name: "mixed",
  title: "Cold, beside 100 hits a second",
  servers: ["glide", "bare"],
  encoding: JPEG,
  glide: { cache: "memory-cache" },
  prepare: hitsUnderLoad,
}];
