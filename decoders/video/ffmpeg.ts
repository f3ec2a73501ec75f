import { cancelled, GlideError, messageOf } from "../../core/error.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { decodeTimedOut, decodeTimeout } from "../common/decode_bounds.ts";
import type { Container } from "./container.ts";

/** A video file in memory. */
export interface Video extends Container {
  readonly bytes: Uint8Array;
}

/** One run of ffmpeg. */
export interface Run<T> {
  /** The arguments before the input. */
  readonly input: readonly string[];
  /** The arguments after it. */
  readonly output: readonly string[];
  /** About how many bytes it takes. */
  readonly memory: number;
  /** Reads standard output to its end. */
  read(stdout: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<T>;
}

const MAX_LOG_LENGTH = 2 ** 20;

/**
 * Runs ffmpeg on a video in the CPU queue. The video goes in by a pipe, which ffmpeg's "cache"
 * protocol makes seekable, and every other protocol is forbidden: it can open no file or URL.
 */
export function runFfmpeg<T>(
  video: Video,
  run: Run<T>,
  context: DecodeContext,
): Promise<{ result: T; log: string }> {
  const timeout = decodeTimeout(context);
  return context.compute(run.memory, async () => {
    const child = spawn([
      ...["-hide_banner", "-nostdin", "-nostats", "-loglevel", "level+info", "-threads", "2"],
      ...["-max_pixels", String(Math.min(context.limits.maxPixels, 2 ** 31 - 1))],
      ...["-protocol_whitelist", "cache,pipe", "-read_ahead_limit", "-1", "-f", video.demuxer],
      ...run.input,
      ...["-i", "cache:pipe:0"],
      ...run.output,
    ]);
    let stopped: GlideError | undefined;
    const stop = (why: GlideError) => {
      stopped = why;
      try {
        child.kill("SIGKILL");
      } catch { /* It has just ended by itself. */ }
    };
    const cancel = () => stop(cancelled());
    const timer = setTimeout(() => stop(decodeTimedOut(timeout)), timeout);
    context.signal.addEventListener("abort", cancel);
    try {
      const [result, log] = await Promise.all([
        run.read(child.stdout),
        readLog(child.stderr),
        // ffmpeg closes the pipe as soon as it has what it needs.
        ReadableStream.from([video.bytes]).pipeTo(child.stdin).catch(() => {}),
        child.status,
      ]);
      if (stopped) throw stopped;
      return { result, log };
    } finally {
      clearTimeout(timer);
      context.signal.removeEventListener("abort", cancel);
    }
  });
}

function spawn(args: string[]): Deno.ChildProcess {
  const env = { AV_LOG_FORCE_NOCOLOR: "1" };
  try {
    return new Deno.Command("ffmpeg", {
      args,
      env,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    })
      .spawn();
  } catch (error) {
    const remedy = error instanceof Deno.errors.NotFound
      ? "install it (`apt install ffmpeg`, `brew install ffmpeg`) and put it on PATH"
      : error instanceof Deno.errors.NotCapable
      ? `let Deno run it with --allow-run=ffmpeg (${messageOf(error)})`
      : `it did not start (${messageOf(error)})`;
    throw new GlideError("UNSUPPORTED_FORMAT", `it is a video, which needs ffmpeg; ${remedy}`, {
      causes: [error],
    });
  }
}

async function readLog(stderr: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<string> {
  let log = "";
  for await (const text of stderr.pipeThrough(new TextDecoderStream())) {
    if (log.length < MAX_LOG_LENGTH) log += text;
  }
  return log;
}
