import { connect, type Socket } from "node:net";
import { setTimeout } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Checker } from "./harness/checker.ts";
import type { Answer } from "./harness/client.ts";
import * as cli from "./harness/command_line.ts";
import { type CostlyRequest, costlyRequests } from "./harness/costly_requests.ts";
import { describeMachine, describePhotos, writeSection } from "./harness/docs.ts";
import { launcherFor, WAYS } from "./harness/launchers.ts";
import { figure, table, verdict } from "./harness/markdown.ts";
import { type Origin, startOrigin } from "./harness/origin.ts";
import { type Server, startServer } from "./harness/servers.ts";
import { percentile, sum, timed } from "./harness/statistics.ts";
import { usageOf } from "./harness/usage.ts";

const USAGE = `Usage: deno task bench:hostile [flags]

Asks the proxy for costly pictures, for pictures on a host that hangs, and for ordinary thumbnails,
all at once. It watches the summed memory of the proxy and its helpers.

  --photos DIR   JPEG and PNG files. Default: GLIDE_PHOTOS
  --minutes N    Default: 5
  --memory MIB   The proxy's budget. Default: 512
  --rate N       Thumbnails a second, each of a new source. Default: 4
  --only REGEXP  Only the costly pictures whose names match
  --start WAY    How the proxy is started: ${WAYS.join(", ")}. Default: task
  --write-docs   Put the figures in docs/performance.md`;

const COSTLY_CLIENTS = 3;
const HANGING_CLIENTS = 260;
const MAX_MILLISECONDS = 2000;
const STALL_MILLISECONDS = 10_000;
const SAMPLE_MILLISECONDS = 20;
const PIECE_BYTES = 2 ** 18;

/** The answers to one costly request: how many had each status, and the slowest. */
interface Tally {
  readonly statuses: Map<string, number>;
  milliseconds: number;
}

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: {
      ...cli.PHOTOS,
      ...cli.WRITE_DOCS,
      minutes: { type: "string", default: "5" },
      memory: { type: "string", default: "512" },
      rate: { type: "string", default: "4" },
      only: { type: "string", default: "" },
      start: { type: "string", default: "task" },
    },
  });
  const minutes = cli.positive("minutes", flags.minutes, { whole: false });
  const rate = cli.positive("rate", flags.rate, { whole: false });
  const budget = cli.positive("memory", flags.memory);
  await using origin = await startOrigin(cli.photoFolder(flags.photos));
  const costly = costlyRequests(origin.photos[0].bytes)
    .filter(({ name }) => new RegExp(flags.only).test(name));
  if (costly.length === 0) throw new Error(`no costly picture is named "${flags.only}"`);
  const files = await Promise.all(costly.map((request) => request.file()));
  const machine = describeMachine();
  using launcher = await launcherFor(flags.start);
  await using server = await startServer(launcher.server, ["--memory", `${budget}MB`]);

  const over = AbortSignal.timeout(minutes * 60_000);
  const running = new Set<string>();
  const [peak, answers, tallies] = await Promise.all([
    watchMemory(server, running, over),
    askForThumbnails(server, origin, rate, running, over),
    askForCostly(server.base, costly, files, running, over),
    askHangingHost(server.base, over),
  ]);
  const checker = new Checker();
  const faults: string[] = [];
  for (const answer of answers) {
    const outcome = await checker.check(answer);
    if ("fault" in outcome) faults.push(outcome.fault);
  }

  const slow = percentile(answers.map(({ milliseconds }) => milliseconds), 0.99);
  const checks = [
    ["Most summed RSS, MiB", peak.mebibytes, budget],
    [`Failed thumbnails, of ${figure(answers.length)}`, faults.length, 0],
    ["Thumbnails' 99th percentile, ms", slow, MAX_MILLISECONDS],
  ] as const;
  const report = [
    `${machine} ${
      describePhotos(origin.photos)
    } ${minutes} minutes, ${rate} thumbnails a second, started by ${flags.start}.`,
    table(
      ["Figure", "Target", "Measured", "Result"],
      checks.map((
        [what, value, most],
      ) => [what, `≤ ${most}`, figure(value), verdict(value <= most)]),
    ),
  ].join("\n\n");
  const rows = [...tallies].map(([name, { statuses, milliseconds }]) => [
    name,
    [...statuses].map(([status, count]) => `${count} × ${status}`).join(", "),
    figure(milliseconds),
  ]);
  console.log(`${report}\n\n${table(["Costly request", "Answers", "Slowest, ms"], rows)}`);
  console.log(`\nAt the peak: ${peak.during}.`);
  for (const fault of faults.slice(0, 10)) console.error(fault);
  if (flags["write-docs"]) {
    const figures = checks.map(([what, value]) => [what, figure(value)]);
    await writeSection(
      "hostile",
      table([`${minutes} minutes, ${rate} thumbnails a second`, "Measured"], figures),
    );
  }
  return checks.every(([, value, most]) => value <= most);
});

async function watchMemory(
  server: Server,
  running: ReadonlySet<string>,
  over: AbortSignal,
): Promise<{ mebibytes: number; during: string }> {
  let peak = { mebibytes: NaN, during: "" };
  while (!over.aborted) {
    // A process that has just ended has no figure.
    const sizes = server.pids().map((pid) => Math.round(usageOf([pid]).rssMiB)).filter(Boolean);
    if (sizes.length > 0 && !(sum(sizes) <= peak.mebibytes)) {
      peak = {
        mebibytes: sum(sizes),
        during: `${sizes.join(" + ")} MiB; ${[...running].join("; ")}`,
      };
    }
    await setTimeout(SAMPLE_MILLISECONDS);
  }
  return peak;
}

/** They arrive at a steady rate, however slowly the earlier ones are answered. */
async function askForThumbnails(
  server: Server,
  origin: Origin,
  rate: number,
  running: ReadonlySet<string>,
  over: AbortSignal,
): Promise<Answer[]> {
  const answers: Promise<Answer>[] = [];
  let slowest = 0;
  const start = performance.now();
  while (!over.aborted) {
    const source = origin.source(origin.photos[answers.length % origin.photos.length]);
    const [number, during] = [answers.length + 1, [...running].join("; ")];
    const asked = server.ask({ source, width: 320, format: "webp", quality: 80 });
    answers.push(asked.then((answer) => {
      if (answer.milliseconds > Math.max(MAX_MILLISECONDS, slowest)) {
        slowest = answer.milliseconds;
        const stages = answer.headers.get("server-timing");
        console.error(
          `Thumbnail ${number} took ${figure(answer.milliseconds)} ms (${stages}): ${during}`,
        );
      }
      return answer;
    }));
    await setTimeout(Math.max(0, start + 1000 * number / rate - performance.now()));
  }
  return await Promise.all(answers);
}

async function askForCostly(
  base: string,
  requests: readonly CostlyRequest[],
  files: readonly Uint8Array[],
  running: Set<string>,
  over: AbortSignal,
): Promise<Map<string, Tally>> {
  await using host = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const file = files[Number(url.split("/").at(-1))];
    const headers = { "cache-control": "max-age=3600", "content-length": `${file.length}` };
    return new Response(ReadableStream.from(piecesOf(file)), { headers });
  });
  const tallies = new Map<string, Tally>();
  let turns = 0;
  const take = async (turn: number) => {
    const index = turn % requests.length;
    const { name, query, copies = 1, timeout, stalledReaders = 0, isOwnWatermark } =
      requests[index];
    const tally = tallies.getOrInsert(name, { statuses: new Map(), milliseconds: 0 });
    const urls = Array.from({ length: copies }, (_, copy) => {
      const source = `http://127.0.0.1:${host.addr.port}/${turn}-${copy}/${index}`;
      const watermark = isOwnWatermark ? `&overlay=${encodeURIComponent(source)}` : "";
      return imageUrl(base, source, query + watermark);
    });
    const signal = timeout ? AbortSignal.any([over, AbortSignal.timeout(timeout)]) : over;
    running.add(name);
    const milliseconds = await timed(() =>
      Promise.all(urls.map(async (url) => {
        const status = await statusOf(url, signal);
        tally.statuses.set(status, (tally.statuses.get(status) ?? 0) + 1);
      }))
    );
    tally.milliseconds = Math.max(tally.milliseconds, milliseconds);
    const readers = Array.from({ length: stalledReaders }, () => stalledReader(urls[0]));
    await setTimeout(stalledReaders ? STALL_MILLISECONDS : 200);
    for (const reader of readers) reader.destroy();
    running.delete(name);
  };
  await Promise.all(Array.from({ length: COSTLY_CLIENTS }, async () => {
    while (!over.aborted) await take(turns++);
  }));
  return tallies;
}

/** Forty whole copies of a large file would stall this process, and skew the thumbnails' times. */
function* piecesOf(file: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < file.length; at += PIECE_BYTES) yield file.subarray(at, at + PIECE_BYTES);
}

/** The host accepts each connection, and then says nothing. */
async function askHangingHost(base: string, over: AbortSignal): Promise<void> {
  using host = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (const client of host) client.readable.pipeTo(new WritableStream()).catch(() => {});
  })();
  let count = 0;
  await Promise.all(Array.from({ length: HANGING_CLIENTS }, async () => {
    while (!over.aborted) {
      await statusOf(
        imageUrl(base, `http://127.0.0.1:${host.addr.port}/${count++}`, "w=320"),
        over,
      );
      await setTimeout(2000);
    }
  }));
}

function imageUrl(base: string, source: string, query: string): string {
  return `${base}/image?url=${encodeURIComponent(source)}&${query}`;
}

async function statusOf(url: string, signal: AbortSignal): Promise<string> {
  try {
    const response = await fetch(url, { signal });
    await response.body?.pipeTo(new WritableStream());
    return String(response.status);
  } catch {
    return signal.aborted ? "left" : "no answer";
  }
}

function stalledReader(url: string): Socket {
  const { host, hostname, port, pathname, search } = new URL(url);
  const socket = connect(Number(port), hostname).on("error", () => {}).pause();
  socket.write(`GET ${pathname}${search} HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
  return socket;
}
