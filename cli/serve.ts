import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { granted } from "../core/platform.ts";
import { Glide } from "../mod.ts";
import { createProxy, hasPlayground } from "../proxy/create_proxy.ts";
import { namedDialect } from "../proxy/dialects/named_dialect.ts";
import type { ProxyOptions } from "../proxy/options.ts";
import { quote } from "../proxy/syntax.ts";
import { fitAllocator } from "./allocator.ts";
import { type Command, fromVariable, parseFlags, UsageError } from "./flags.ts";
import { servingOptions } from "./glide_options.ts";
import { LogWriter } from "./log_writer.ts";
import { headersByHost } from "./origin_flags.ts";
import { filesUnder, isPicture, statOf } from "./picture_files.ts";
import { withRendersBehind } from "./render_threads.ts";
import { SERVE_FLAG_GROUPS, SERVE_FLAGS, type ServeValues, type Serving } from "./serve_flags.ts";
import { listen } from "./servers/listen.ts";
import { warnOfUnknownVariables } from "./spellings.ts";

/** Together less than the 30 seconds after which Kubernetes kills. */
const IN_FLIGHT_MILLISECONDS = 25_000;
const CLOSE_MILLISECONDS = 2000;
const OFFERED_PICTURES = 24;
const LOOPBACK = ["127.0.0.1", "::1", "localhost"];

export const command: Command = {
  usage: "Usage: glide serve [flags]\n\nRuns the image proxy: /image?url=cat.jpg&w=400",
  flags: SERVE_FLAG_GROUPS,
  async run(args) {
    const { values: flags, positionals: [stray] } = parseFlags(args, SERVE_FLAGS);
    if (stray) throw new UsageError(`serve takes only flags; is ${quote(stray)} meant for --dir?`);
    checkFlags(flags);
    warnOfUnknownVariables(Object.keys(SERVE_FLAGS));
    const dialects = flags.dialect?.map((each) => namedDialect(each, flags.avif)) ?? [];
    const hasSource = flags.dir || flags.origin || flags["allow-host"] || flags["allow-bucket"] ||
      dialects.some(({ sources }) => sources);
    const stopped = nextStopSignal();
    await (flags.samples || !hasSource ? serveSamples : serve)({ ...flags, dialects }, stopped);
    return 0;
  },
};

/** Whether to stop as a supervisor asks, or at once for somebody who has pressed Ctrl-C. */
type Stop = "drain" | "now";

function nextStopSignal(): Promise<Stop> {
  return new Promise((resolve) => {
    process.on("SIGINT", () => resolve("now"));
    process.on(process.platform === "win32" ? "SIGBREAK" : "SIGTERM", () => resolve("drain"));
  });
}

function checkFlags(flags: ServeValues): void {
  if (flags.dir && flags.samples) throw new UsageError("give --dir or --samples, but not both");
  if (flags.dir && !statOf(flags.dir)?.isDirectory()) {
    throw new UsageError(`--dir must be a folder, and there is none at ${resolve(flags.dir)}`);
  }
  if (flags["only-dialects"] && !flags.dialect) {
    throw new UsageError("--only-dialects needs a --dialect, or nothing would be served");
  }
  if (flags["previous-secret"] && !flags.secret) {
    throw new UsageError("--previous-secret needs the current one, in GLIDE_SECRET or --secret");
  }
  if (
    flags["allow-video"] &&
    !granted({ name: "run", command: "ffmpeg" })
  ) throw new UsageError("--allow-video needs ffmpeg, and deno run --allow-run=ffmpeg");
}

async function serveSamples(flags: Serving, stopped: Promise<Stop>): Promise<void> {
  const scratch = await mkdtemp(join(tmpdir(), "glide-samples-"));
  try {
    console.error("Drawing sample pictures. To serve your own, give --dir or --allow-host.");
    const dir = join(scratch, "pictures");
    const { drawSamples } = await import("../proxy/samples.ts");
    await drawSamples(dir);
    const cacheDir = flags["cache-dir"] ?? join(scratch, "cache");
    await serve({ ...flags, dir, "samples": true, "cache-dir": cacheDir }, stopped);
  } finally {
    await rm(scratch, { recursive: true });
  }
}

async function serve(flags: Serving, stopped: Promise<Stop>): Promise<void> {
  const { host = "127.0.0.1", port = platformPort() ?? 8000 } = flags;
  const writer = new LogWriter();
  const glide = new Glide(await servingOptions(flags));
  fitAllocator(glide.stats().memory.maxBytes);
  // Closing kills the helpers and finishes the writes, but would also wait for sharp.
  await using _ = {
    [Symbol.asyncDispose]: () => Promise.race([glide.close(), setTimeout(CLOSE_MILLISECONDS)]),
  };
  const options: ProxyOptions = {
    ...proxyOptions(flags),
    glide,
    playground: !flags["no-playground"] &&
      { pictures: offeredPictures(flags, host), uploads: LOOPBACK.includes(host) },
    log: flags["no-log"] ? undefined : (entry) => writer.write(entry),
  };
  const app = createProxy(options);

  const server = await listen(host, port, withRendersBehind(app.fetch));
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${server.port}/`;
  console.error(
    `Listening on ${url}${hasPlayground(options) ? " (open it for the playground)" : ""}`,
  );

  const stop = await stopped;
  const drained = app.drain();
  if (flags.drain && stop === "drain") {
    console.error(`Draining: /readyz fails, and requests are served for ${flags.drain} s more.`);
    await Promise.race([drained, nextStopSignal()]);
  }
  console.error("Stopping once the requests in flight are answered.");
  const late = setTimeout(IN_FLIGHT_MILLISECONDS, "late");
  if (await Promise.race([server.shutdown(), late, nextStopSignal()]) === "late") {
    console.error(`Cutting the connections still open after ${IN_FLIGHT_MILLISECONDS / 1000} s.`);
  }
  await writer.flush();
}

/** Hosting platforms name the port to listen on in `PORT`. */
function platformPort(): number | undefined {
  return fromVariable("PORT", SERVE_FLAGS.port) as number | undefined;
}

function proxyOptions(flags: Serving): ProxyOptions {
  const { secret, "previous-secret": previous } = flags;
  return {
    directory: flags.dir,
    origin: flags.origin,
    dialects: flags.dialects,
    onlyDialects: flags["only-dialects"],
    drain: flags.drain,
    allowHosts: flags["allow-host"],
    allowPrivate: flags["allow-private"],
    allowVideo: flags["allow-video"],
    allowPdf: flags["allow-pdf"],
    allowBuckets: flags["allow-bucket"],
    userAgent: flags["user-agent"],
    sendHeaders: headersByHost(flags),
    secret: secret && previous ? [secret, previous] : secret,
    presets: Object.fromEntries(flags.preset ?? []),
    presetsOnly: flags["presets-only"],
    widths: flags.widths,
    avif: flags.avif,
    refine: flags.refine,
    maxAge: flags["max-age"],
    minTtl: flags["min-ttl"],
    renderTimeout: flags["render-timeout"],
    queueTimeout: flags["queue-timeout"],
    cors: flags.cors,
    purgeToken: flags["purge-token"],
    metricsToken: flags["metrics-token"],
  };
}

/** File names can be private, so a server that other machines can reach does not list them. */
function offeredPictures({ dir, samples }: ServeValues, host: string): string[] {
  if (!dir || !samples && !LOOPBACK.includes(host)) return [];
  let folders = 0;
  try {
    return filesUnder(dir, () => ++folders <= 50).take(2000)
      .filter((name) => isPicture(join(dir, name))).take(OFFERED_PICTURES).toArray();
  } catch {
    return []; // A folder that cannot be listed can still be served.
  }
}
