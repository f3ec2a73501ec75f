import { join } from "node:path";
import { parseArgs } from "node:util";
import { compareBytes } from "./bytes/compare_bytes.ts";
import { findScorer, SSIMULACRA_INSTALL } from "./bytes/ssimulacra.ts";
import { chart } from "./harness/chart.ts";
import { Checker } from "./harness/checker.ts";
import * as cli from "./harness/command_line.ts";
import { compare, type Outcome } from "./harness/compare.ts";
import { describeMachine, describePhotos, DOCS, writeSection } from "./harness/docs.ts";
import { launcherFor, WAYS } from "./harness/launchers.ts";
import { startOrigin } from "./harness/origin.ts";
import { figuresTable, summaryTable, targetsTable } from "./harness/report.ts";
import { findIpx, findThumbor } from "./harness/rivals.ts";
import { SCENARIOS } from "./harness/scenarios.ts";
import { BARE, type ServerKind } from "./harness/servers.ts";

/** The bytes table, which has its own section and can be written alone. */
const BYTES = { name: "bytes" };
const PARTS = [...SCENARIOS, BYTES];

const USAGE = `Usage: deno task bench [flags]

Runs the proxy, its rivals and the bare server on the same work.

  --photos DIR     JPEG and PNG files. Default: GLIDE_PHOTOS
  --only A,B       Of ${PARTS.map(({ name }) => name).join(", ")}
  --servers A,B    Of glide, ipx, thumbor, bare. Default: all that are installed
  --start WAY      How to start glide, of ${WAYS.join(", ")}. Default: task
  --thumbor FILE   thumbor's program. Default: GLIDE_THUMBOR, or the one on PATH
  --rounds N       Default: 3
  --seconds N      How long wrk runs in hot and disk. Default: 3
  --write-docs     Put a full run's figures, or those of --only bytes, in docs/performance.md`;

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: {
      ...cli.PHOTOS,
      ...cli.WRITE_DOCS,
      only: { type: "string" },
      servers: { type: "string" },
      start: { type: "string", default: "task" },
      thumbor: { type: "string", default: Deno.env.get("GLIDE_THUMBOR") },
      rounds: { type: "string", default: "3" },
      seconds: { type: "string", default: "3" },
    },
  });
  const folder = cli.photoFolder(flags.photos);
  const chosen = cli.chosen("only", flags.only, PARTS);
  const scenarios = SCENARIOS.filter((scenario) => chosen.includes(scenario));
  const scorer = chosen.includes(BYTES) ? await findScorer() : undefined;
  if (chosen.includes(BYTES) && !scorer) {
    if (flags.only) throw new Error(`bytes needs \`${SSIMULACRA_INSTALL}\``);
    console.error(`Leaving out bytes, which needs \`${SSIMULACRA_INSTALL}\`.`);
  }
  const rounds = cli.positive("rounds", flags.rounds);
  const seconds = cli.positive("seconds", flags.seconds);
  const machine = describeMachine();
  using launcher = await launcherFor(flags.start);
  const kinds = await findServers(launcher.server, flags.servers, flags.thumbor);
  const isFull = [0, SCENARIOS.length].includes(scenarios.length) &&
    kinds.filter(({ name }) => name !== "thumbor").length === 3 && flags.start === "task";
  if (flags["write-docs"] && !isFull) {
    throw new Error("--write-docs needs every scenario, and glide, ipx and the bare server");
  }

  await using origin = await startOrigin(folder);
  const servers = kinds.map(({ description }) => description).join("; ");
  const setting = `${machine} ${describePhotos(origin.photos)} Servers: ${servers}. ` +
    `Rounds: ${rounds}.`;
  console.log(`${setting}\n`);
  if (scorer) {
    const { tables, targets } = await compareBytes(kinds, origin, scorer, rounds);
    console.log(`${tables}\n\n${targets}\n`);
    if (flags["write-docs"]) await writeSection("bytes", tables);
  }
  if (scenarios.length === 0) return true;

  const bench = { origin, checker: new Checker(), seconds };
  const outcomes: Outcome[] = [];
  for (const scenario of scenarios) {
    if (scenario.uses && !origin.photos.some(scenario.uses)) {
      console.error(`Leaving out ${scenario.name}, since no photo is of its kind.`);
      continue;
    }
    const outcome = await compare(scenario, kinds, rounds, bench);
    if (!outcome.rows.length) continue;
    outcomes.push(outcome);
    console.log(`${figuresTable(outcome)}\n`);
  }
  const targets = `### Targets\n\n${targetsTable(outcomes)}`;
  console.log(targets);

  if (flags["write-docs"]) {
    await Deno.writeTextFile(join(DOCS, "images/performance.svg"), chart(outcomes));
    const image = "![A bar chart of the table below](images/performance.svg)";
    await writeSection("bench", [setting, image, summaryTable(outcomes)].join("\n\n"));
  }
  return outcomes.every(({ rows }) => rows.every(({ faults }) => !faults.length));
});

/** The servers asked for. One that is missing is an error only if the user named it. */
async function findServers(
  glide: ServerKind,
  list?: string,
  thumbor?: string,
): Promise<ServerKind[]> {
  const candidates = [
    { name: "glide", find: () => glide },
    { name: "ipx", find: findIpx, needs: "Node and npm" },
    {
      name: "thumbor",
      find: () => findThumbor(thumbor && cli.fromUser(thumbor)),
      needs: "`pip install thumbor`, and its program on PATH or in --thumbor",
    },
    { name: "bare", find: () => BARE },
  ];
  const kinds: ServerKind[] = [];
  for (const { name, find, needs } of cli.chosen("servers", list, candidates)) {
    const kind = await find();
    if (kind) kinds.push(kind);
    else if (list || name === "thumbor" && thumbor) throw new Error(`${name} needs ${needs}`);
    else console.error(`Leaving out ${name}, which needs ${needs}.`);
  }
  return kinds;
}
