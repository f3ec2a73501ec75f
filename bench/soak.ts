import { setTimeout } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Checker } from "./harness/checker.ts";
import { withClients } from "./harness/client.ts";
import * as cli from "./harness/command_line.ts";
import { describeMachine, describePhotos } from "./harness/docs.ts";
import { figure, table, verdict } from "./harness/markdown.ts";
import { MixedTraffic } from "./harness/mixed_traffic.ts";
import { startOrigin } from "./harness/origin.ts";
import { CLIENTS } from "./harness/scenarios.ts";
import { GLIDE, startServer } from "./harness/servers.ts";
import { median } from "./harness/statistics.ts";
import { settledUsageOf, type Usage, usageOf } from "./harness/usage.ts";

const USAGE = `Usage: deno task bench:soak [flags]

Keeps the proxy busy with mixed traffic, and watches its memory and file descriptors.

  --photos DIR         JPEG and PNG files. Default: GLIDE_PHOTOS
  --minutes N          Default: 10
  --memory-cache SIZE  Default: 64MB, which is full early, so that later growth is a leak`;

const PERIODS = 10;
const MAX_RSS_GROWTH = 1.1;
/** Idle connections to the clients and the origin come and go. A leak would add hundreds. */
const SPARE_DESCRIPTORS = 16;

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: {
      ...cli.PHOTOS,
      "minutes": { type: "string", default: "10" },
      "memory-cache": { type: "string", default: "64MB" },
    },
  });
  const minutes = cli.positive("minutes", flags.minutes, { whole: false });
  const machine = describeMachine();
  await using origin = await startOrigin(cli.photoFolder(flags.photos));
  await using server = await startServer(GLIDE, ["--memory-cache", flags["memory-cache"]]);
  const pids = server.pids();
  const traffic = new MixedTraffic(server, origin, new Checker());
  await withClients(CLIENTS, Array(CLIENTS), () => traffic.visit());
  const first = await settledUsageOf(pids);

  const rows: string[][] = [];
  const levels: number[] = [];
  let isOver = false;
  const visitors = withClients(CLIENTS, Array(CLIENTS), async () => {
    while (!isOver) await traffic.visit();
  });
  for (let period = 1; period <= PERIODS; period++) {
    const samples = await watch(pids, minutes * 60_000 / PERIODS);
    const rss = samples.map(({ rssMiB }) => rssMiB);
    const descriptors = Math.max(...samples.map((usage) => usage.descriptors));
    levels.push(median(rss));
    rows.push([
      `${Number((period * minutes / PERIODS).toFixed(2))}`,
      ...[traffic.requests, median(rss), Math.max(...rss)].map(figure),
      `${descriptors}`,
      `${traffic.faults.length}`,
    ]);
    console.error(`Minute ${rows.at(-1)![0]}: ${figure(median(rss))} MiB`);
  }
  isOver = true;
  await visitors;
  const last = await settledUsageOf(pids);

  const growth = median(levels.slice(-3)) / median(levels.slice(3, 6));
  const checks = [
    ["RSS, periods 8–10 ÷ periods 4–6", growth.toFixed(3), growth, MAX_RSS_GROWTH],
    ["Errors", `${traffic.faults.length}`, traffic.faults.length, 0],
    [
      "Idle descriptors gained",
      `${first.descriptors} → ${last.descriptors}`,
      last.descriptors - first.descriptors,
      SPARE_DESCRIPTORS,
    ],
  ] as const;
  const report = [
    `${machine} ${describePhotos(origin.photos)} Memory cache: ${flags["memory-cache"]}.`,
    table(["Minute", "Requests", "Median MiB", "Most MiB", "Most descriptors", "Errors"], rows),
    table(
      ["Figure", "Target", "Measured", "Result"],
      checks.map((
        [what, shown, value, most],
      ) => [what, `≤ ${most}`, shown, verdict(value <= most)]),
    ),
  ].join("\n\n");
  console.log(report);
  for (const fault of traffic.faults.slice(0, 10)) console.error(fault);
  return checks.every(([, , value, most]) => value <= most);
});

async function watch(pids: number[], milliseconds: number): Promise<Usage[]> {
  const samples: Usage[] = [];
  for (const end = Date.now() + milliseconds; !samples.length || Date.now() < end;) {
    await setTimeout(250);
    samples.push(usageOf(pids));
  }
  return samples;
}
