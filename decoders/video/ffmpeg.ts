import { cancelled, GlideError, messageOf } from "../../core/error.ts";
import { countHelperDeath } from "../../core/helper_deaths.ts";
import { checkLimit } from "../../core/limits.ts";
import { interrupted } from "../../core/picture/damage.ts";
import { area } from "../../core/picture/rectangle.ts";
import { errorCode, type RunningProgram, startProgram } from "../../core/platform.ts";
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
  /** About how many bytes the run takes for each pixel of a frame. */
  readonly bytesPerPixel: number;
  /** Reads standard output to its end. */
  read(stdout: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<T>;
}

/** What a run gave. */
export interface FfmpegOutput<T> {
  readonly result: T;
  readonly log: string;
}

const MAX_LOG_LENGTH = 2 ** 20;
/** What ffmpeg takes before it decodes anything. */
const BASE_BYTES = 48 * 2 ** 20;
/** Codecs round each side of a frame up, by as many as this many pixels. */
const PADDING = 128;
/** ffmpeg catches SIGINT and SIGTERM, and then exits with one of these. */
const EXITS_BY_SIGNAL = [123, 255];

/** About how much memory a run takes. */
export function memoryOf(frame: Size, bytesPerPixel: number): number {
  return BASE_BYTES + bytesPerPixel * area(frame);
}

/**
 * Runs ffmpeg on a video in the CPU queue. It may decode no frame larger than the one that memory
 * was reserved for. When it meets one, it runs again with more, if the limits allow that.
 */
export async function runFfmpeg<T>(
  video: Video,
  run: FfmpegRun<T>,
  context: DecodeContext,
): Promise<FfmpegOutput<T>> {
  const output = await runOnce(video, run, context);
  const frame = refusedFrame(output.log);
  if (!frame || area(frame) <= area(run.frame)) return output;
  checkLimit(context.limits, "maxPixels", "a frame", area(frame));
  return await runFfmpeg(video, { ...run, frame }, context);
}

/**
 * The video goes in by a pipe, which ffmpeg's "cache" protocol makes seekable, and every other
 * protocol is forbidden: it can open no file or URL.
 */
function runOnce<T>(
  video: Video,
  run: FfmpegRun<T>,
  context: DecodeContext,
): Promise<FfmpegOutput<T>> {
  const timeout = decodeTimeout(context);
  const padded = (run.frame.width + PADDING) * (run.frame.height + PADDING);
  return context.compute(memoryOf(run.frame, run.bytesPerPixel), async () => {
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
        throw interrupted("ffmpeg was ended by a signal");
      }
      return { result, log };
    } finally {
      clearTimeout(timer);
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
