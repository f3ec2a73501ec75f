import type { Checker } from "./checker.ts";
import { type Answer, withClients } from "./client.ts";
import type { Origin } from "./origin.ts";
import type { Scenario } from "./scenarios.ts";
import { type ServerKind, startServer } from "./servers.ts";
import { mean } from "./statistics.ts";
import { settledUsageOf, usageOf } from "./usage.ts";

/** What all the trials of a run share. */
export interface Bench {
  readonly origin: Origin;
  readonly checker: Checker;
  /** How long wrk runs. */
  readonly seconds: number;
}

/** A server, and the quality that it is asked for. */
export interface Candidate {
  readonly kind: ServerKind;
  readonly quality: number;
}

/** Times are in milliseconds; `cpu`, `bytes` and `ssim` are means for one request. */
export interface Figures {
  readonly rate: number;
  readonly p50: number;
  readonly p99: number;
  readonly cpu: number;
  readonly peakRssMiB: number;
  readonly bytes: number;
  readonly ssim: number;
  /** One for each answer that was wrong, refused or missing. */
  readonly faults: readonly string[];
}

/** Runs a scenario once on a new server. The answers are checked when the timing is over. */
export async function runTrial(
  scenario: Pick<Scenario, "encoding" | "prepare" | "glide">,
  { kind, quality }: Candidate,
  { origin, checker, seconds }: Bench,
): Promise<Figures> {
  const glide = kind.name === "glide" ? scenario.glide : undefined;
  await using server = await startServer(kind, glide?.flags);
  const encoding = { ...scenario.encoding, quality };
  const run = await scenario.prepare({ server, origin, encoding, seconds });
  const pids = server.pids();
  const before = await settledUsageOf(pids);
  const { count, p50, p99, answers, hits = [], wrong = 0, ...load } = await run();
  const after = load.isCutOff ? usageOf(pids) : await settledUsageOf(pids);

  const checked = await checkAll(checker, answers);
  const others = await checkAll(checker, hits.filter((hit) => !answers.includes(hit)));
  const cacheOf = ({ headers }: Answer) => headers.get("cache-status")?.split("detail=")[1];
  const misses = glide ? hits.map(cacheOf).filter((cache) => cache !== glide.cache) : [];
  return {
    rate: (count - wrong - checked.faults.length) / load.seconds,
    p50,
    p99,
    cpu: (after.cpuMilliseconds - before.cpuMilliseconds) / count,
    peakRssMiB: after.peakRssMiB,
    ...checked,
    faults: [
      ...checked.faults,
      ...others.faults,
      ...misses.map((cache) => `a hit came from ${cache}, not from ${glide?.cache}`),
      ...Array<string>(wrong).fill("wrk got no answer, or one that it did not know"),
    ],
  };
}

/** The mean size and SSIM of the right answers, and what is wrong with the others. */
export async function checkAll(
  checker: Checker,
  answers: readonly Answer[],
): Promise<Pick<Figures, "bytes" | "ssim" | "faults">> {
  const verdicts = await withClients(4, answers, async (answer) => ({
    ...await checker.check(answer),
    bytes: answer.bytes.length,
  }));
  const right = verdicts.filter((verdict) => "ssim" in verdict);
  return {
    bytes: mean(right.map(({ bytes }) => bytes)),
    ssim: mean(right.map(({ ssim }) => ssim)),
    faults: verdicts.flatMap((verdict) => "fault" in verdict ? [verdict.fault] : []),
  };
}
