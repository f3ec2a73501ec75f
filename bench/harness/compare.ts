import { matchQuality } from "./match_quality.ts";
import type { Scenario } from "./scenarios.ts";
import { GLIDE, type ServerKind } from "./servers.ts";
import { median, rotated } from "./statistics.ts";
import { type Bench, type Candidate, type Figures, runTrial } from "./trial.ts";

/** The medians of one candidate's rounds, with the faults of all of them. */
export interface Row extends Candidate, Figures {
  /** The server's name, and its quality where that differs from the others'. */
  readonly label: string;
  /** The rate in each round. */
  readonly rates: readonly number[];
  readonly failed: number;
}

export interface Outcome {
  readonly scenario: Scenario;
  /** glide at the quality that gives ipx's SSIM, if it is another, comes last. */
  readonly rows: readonly Row[];
}

/** Runs a scenario on the servers in turn, round after round. */
export async function compare(
  scenario: Scenario,
  kinds: readonly ServerKind[],
  rounds: number,
  bench: Bench,
): Promise<Outcome> {
  const { quality } = scenario.encoding;
  const candidates = kinds.filter(({ name }) => scenario.servers.includes(name))
    .map((kind): Candidate => ({ kind, quality }));
  const trials = new Map<Candidate, Figures[]>();
  const run = async (candidate: Candidate) =>
    trials.getOrInsert(candidate, []).push(await runTrial(scenario, candidate, bench));

  for (const candidate of candidates) await run(candidate);
  const ipx = candidates.find(({ kind }) => kind.name === "ipx");
  if (scenario.matchesSsim && ipx && kinds.includes(GLIDE)) {
    const matched = await matchQuality(scenario, trials.get(ipx)![0].ssim, bench);
    if (matched !== quality) await run({ kind: GLIDE, quality: matched });
  }
  // thumbor is slow and no target depends on it, so it runs only one round.
  const repeated = [...trials.keys()].filter(({ kind }) => kind.name !== "thumbor");
  for (let round = 1; round < rounds; round++) {
    for (const candidate of rotated(repeated, round)) await run(candidate);
  }
  return { scenario, rows: [...trials].map(([candidate, all]) => rowOf(candidate, all, quality)) };
}

function rowOf({ kind, quality }: Candidate, trials: Figures[], usualQuality: number): Row {
  const middle = (name: Exclude<keyof Figures, "faults">) => median(trials.map((t) => t[name]));
  const faults = trials.flatMap((trial) => trial.faults);
  return {
    kind,
    quality,
    label: quality === usualQuality ? kind.name : `${kind.name}, q=${quality}`,
    rates: trials.map(({ rate }) => rate),
    rate: middle("rate"),
    p50: middle("p50"),
    p99: middle("p99"),
    cpu: middle("cpu"),
    peakRssMiB: middle("peakRssMiB"),
    bytes: middle("bytes"),
    ssim: middle("ssim"),
    faults,
    failed: faults.length,
  };
}
