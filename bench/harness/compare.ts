import { matchQuality } from "./match_quality.ts";
import type { Scenario } from "./scenarios.ts";
import { GLIDE, type ServerKind } from "./servers.ts";
import { median, rotated } from "./statistics.ts";
import { type Bench, type Entrant, type Figures, runTrial } from "./trial.ts";

/** The medians of one entrant's rounds, with the faults of all of them. */
export interface Row extends Entrant, Figures {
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
  const entrants = kinds.filter(({ name }) => scenario.servers.includes(name))
    .map((kind): Entrant => ({ kind, quality }));
  const trials = new Map<Entrant, Figures[]>();
  const run = async (entrant: Entrant) =>
    trials.getOrInsert(entrant, []).push(await runTrial(scenario, entrant, bench));

  for (const entrant of entrants) await run(entrant);
  const ipx = entrants.find(({ kind }) => kind.name === "ipx");
  if (scenario.matchesSsim && ipx && kinds.includes(GLIDE)) {
    const matched = await matchQuality(scenario, trials.get(ipx)![0].ssim, bench);
    if (matched !== quality) await run({ kind: GLIDE, quality: matched });
  }
  // thumbor is slow and no target rests on it, so its first round has to do.
  const repeated = [...trials.keys()].filter(({ kind }) => kind.name !== "thumbor");
  for (let round = 1; round < rounds; round++) {
    for (const entrant of rotated(repeated, round)) await run(entrant);
  }
  return { scenario, rows: [...trials].map(([entrant, all]) => rowOf(entrant, all, quality)) };
}

function rowOf({ kind, quality }: Entrant, trials: Figures[], usualQuality: number): Row {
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
