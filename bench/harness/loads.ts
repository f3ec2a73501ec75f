import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { type Answer, type Job, withClients } from "./client.ts";
import { outputOf } from "./program.ts";
import { scratchFolder } from "./scratch.ts";
import type { Server } from "./servers.ts";
import { percentile } from "./statistics.ts";

const HITS_A_SECOND = 100;

/** The timed part of a trial. */
export interface Load {
  /** The requests answered. */
  readonly count: number;
  readonly seconds: number;
  readonly p50: number;
  readonly p99: number;
  /** Answers that are yet to be checked, and that bytes and SSIM are taken from. */
  readonly answers: readonly Answer[];
  /** Answers that are yet to be checked, and that a cache should have given. */
  readonly hits?: readonly Answer[];
  /** Answers that are already known to be wrong or missing. */
  readonly wrong?: number;
  /** Whether it ended with requests under way, which are not in `count`. */
  readonly isCutOff?: boolean;
}

/** Each client takes the next batch, asks for all of it at once and waits for all of it. */
export async function inBatches(server: Server, clients: number, batches: Job[][]): Promise<Load> {
  const started = performance.now();
  const askAll = (batch: Job[]) => Promise.all(batch.map((job) => server.ask(job)));
  const answers = (await withClients(clients, batches, askAll)).flat();
  const seconds = (performance.now() - started) / 1000;
  return { count: answers.length, seconds, ...latencies(answers), answers };
}

/** Repeats the jobs of `known` with wrk, which compares every answer with those bytes. */
export async function withWrk(
  server: Server,
  known: readonly Answer[],
  seconds: number,
): Promise<Load> {
  using folder = scratchFolder();
  const pairs = known.flatMap(({ job, bytes }, index) => {
    const [url, file] = [new URL(server.url(job)), join(folder.path, `${index}`)];
    Deno.writeFileSync(file, bytes);
    return [url.pathname + url.search, file];
  });
  const output = await outputOf(
    "wrk",
    ...["--threads", "1", "--connections", "16", "--duration", `${seconds}s`, "--timeout", "60s"],
    ...["--script", fileURLToPath(import.meta.resolve("./hits.lua"))],
    ...[new URL(server.url(known[0].job)).origin, "--", ...pairs],
  );
  if (!output) throw new Error("the hot and disk scenarios need wrk; install it, or use --only");
  const summary = JSON.parse(output.split("\n").at(-1)!);
  return { ...summary, answers: known, hits: known, isCutOff: true };
}

/**
 * `load` with the latencies of hits that are sent meanwhile. They are sent at a fixed rate without
 * waiting for answers, so a stall delays every hit that it would delay in real traffic.
 */
export async function withHits(server: Server, jobs: Job[], load: Promise<Load>): Promise<Load> {
  const asked: Promise<Answer>[] = [];
  let ended = false;
  const cold = load.finally(() => ended = true);
  do {
    asked.push(server.ask(jobs[asked.length % jobs.length]));
    await setTimeout(1000 / HITS_A_SECOND);
  } while (!ended);
  const hits = await Promise.all(asked);
  return { ...await cold, ...latencies(hits), hits };
}

function latencies(answers: readonly Answer[]): Pick<Load, "p50" | "p99"> {
  const times = answers.map(({ milliseconds }) => milliseconds);
  return { p50: percentile(times, 0.5), p99: percentile(times, 0.99) };
}
