import { cancelled, GlideError, messageOf } from "../../core/error.ts";
import { countHelperDeath } from "../../core/helper_deaths.ts";
import { checkLimit } from "../../core/limits.ts";
import { interrupted } from "../../core/picture/damage.ts";
import { area } from "../../core/picture/rectangle.ts";
import {
  errorCode,
  privateBytesOf,
  type RunningProgram,
  startProgram,
} from "../../core/platform.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import { decodeTimedOut, decodeTimeout } from "../common/decode_bounds.ts";
import type { Container } from "./container.ts";
import { refusedFrame } from "./explain_log.ts";

/** A video file in memory. */
export interface Video extends Container {
  readonly bytes: Uint8Array;
}

/** One run of ffmpeg. */
export interface FfmpegRun<T> {
  /** The arguments before the input. */
  readonly input: readonly string[];
  /** The arguments after it. */
  readonly output: readonly string[];
  /** The size of a frame, as far as it is known. */
  readonly frame: Size;
  /** About how many bytes the run takes with frames of this size. */
  memory(frame: Size): number;
  /** Reads standard output to its end. */
  read(stdout: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<T>;
}

/** What a run gave. */
export interface FfmpegOutput<T> {
  readonly result: T;
  readonly log: string;
}

const MAX_LOG_LENGTH = 2 ** 20;
/** What ffmpeg may take beyond the estimate, which leaves out its own start. */
const SLACK_BYTES = 24 * 2 ** 20;
const WATCH_INTERVAL = 10;
/** Codecs round each side of a frame up, by as many as this many pixels. */
const PADDING = 128;
/** ffmpeg catches SIGINT and SIGTERM, and then exits with one of these. */
const EXITS_BY_SIGNAL = [123, 255];

/**
 * Runs ffmpeg on a video in the CPU queue. It may decode no frame larger than the one that memory
 * was reserved for, nor take more. When it needs to, it runs again with more, if the limits allow.
 */
export async function runFfmpeg<T>(
  video: Video,
  run: FfmpegRun<T>,
  context: DecodeContext,
): Promise<FfmpegOutput<T>> {
  const output = await runOnce(video, run, context);
  if (!output) {
    const reserved = run.memory(run.frame);
    if (reserved >= context.maxComputeBytes) {
      const message = `the video needs more than ${Math.floor(reserved / 2 ** 20)} MiB of memory ` +
        "to decode; raise memory.maxBytes (--memory) to allow it";
      throw new GlideError("LIMIT_EXCEEDED", message);
    }
    const more = Math.min(4 * (reserved + SLACK_BYTES), context.maxComputeBytes);
    const memory = (frame: Size) => Math.max(more, run.memory(frame));
    return await runFfmpeg(video, { ...run, memory }, context);
  }
  const frame = refusedFrame(output.log);
  if (!frame || area(frame) <= area(run.frame)) return output;
  checkLimit(context.limits, "maxPixels", "a frame", area(frame));
  return await runFfmpeg(video, { ...run, frame }, context);
}

/**
 * The video goes in by a pipe, which ffmpeg's "cache" protocol makes seekable, and every other
 * protocol is forbidden: it can open no file or URL. Gives nothing if ffmpeg outgrew its memory.
 */
function runOnce<T>(
  video: Video,
  run: FfmpegRun<T>,
  context: DecodeContext,
): Promise<FfmpegOutput<T> | undefined> {
  const timeout = decodeTimeout(context);
  const memory = run.memory(run.frame);
  const padded = (run.frame.width + PADDING) * (run.frame.height + PADDING);
  return context.compute(memory, async () => {
    const child = await spawn(video.bytes, [
      ...["-hide_banner", "-nostdin", "-nostats", "-loglevel", "level+info", "-threads", "2"],
      ...["-max_pixels", String(Math.min(padded, 2 ** 31 - 1))],
      ...["-protocol_whitelist", "cache,pipe", "-read_ahead_limit", "-1", "-f", video.demuxer],
      ...run.input,
      ...["-i", "cache:pipe:0"],
      ...run.output,
    ]);
    let stopped: GlideError | undefined;
    const stop = (why: GlideError) => {
      stopped = why;
      child.kill();
    };
    const cancel = () => stop(cancelled());
    const timer = setTimeout(() => stop(decodeTimedOut(timeout)), timeout);
    let hasOutgrown = false;
    const watch = setInterval(() => {
      hasOutgrown ||= (privateBytesOf(child.pid) ?? 0) > memory + SLACK_BYTES;
      if (hasOutgrown) child.kill();
    }, WATCH_INTERVAL);
    context.signal.addEventListener("abort", cancel);
    if (context.signal.aborted) cancel();
    try {
      const [result, log, code] = await Promise.all([
        run.read(child.stdout),
        readLog(child.stderr),
        child.ended,
      ]);
      if (stopped) throw stopped;
      // What a killed ffmpeg has written so far can look like a whole, shorter video.
      if (code === null || EXITS_BY_SIGNAL.includes(code)) {
        countHelperDeath();
        if (hasOutgrown) return undefined;
        throw interrupted("ffmpeg was ended by a signal");
      }
      return { result, log };
    } finally {
      clearTimeout(timer);
      clearInterval(watch);
      context.signal.removeEventListener("abort", cancel);
    }
  });
}

async function spawn(input: Uint8Array, args: string[]): Promise<RunningProgram> {
  try {
    return await startProgram("ffmpeg", { args, env: { AV_LOG_FORCE_NOCOLOR: "1" }, input });
  } catch (error) {
    if (["EAGAIN", "EMFILE", "ENFILE", "ENOMEM"].includes(errorCode(error) ?? "")) {
      throw interrupted(`ffmpeg could not start: ${messageOf(error)}`, error);
    }
    const remedy = errorCode(error) === "ENOENT"
      ? "install it (`apt install ffmpeg`, `brew install ffmpeg`) and put it on PATH"
      : errorCode(error) === "NotCapable"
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
