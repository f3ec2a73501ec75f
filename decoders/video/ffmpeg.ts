import { GlideError, hasCode, messageOf } from "../../core/error.ts";
import type { ProgramResult } from "../../core/executor/routine.ts";
import { runProgram } from "../../core/executor/run.ts";
import { checkLimit } from "../../core/limits.ts";
import { area } from "../../core/picture/rectangle.ts";
import { errorCode } from "../../core/platform.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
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

/** Codecs round each side of a frame up, by as many as this many pixels. */
const PADDING = 128;

/**
 * Runs ffmpeg on a video. It may decode no frame larger than the one that memory was reserved for.
 * When it needs to, it runs again with more, if the limits allow.
 */
export async function runFfmpeg<T>(
  video: Video,
  run: FfmpegRun<T>,
  context: DecodeContext,
): Promise<ProgramResult<T>> {
  const padded = (run.frame.width + PADDING) * (run.frame.height + PADDING);
  const result = await runProgram(
    {
      command: "ffmpeg",
      args: [
        ...["-hide_banner", "-nostdin", "-nostats", "-loglevel", "level+info", "-threads", "2"],
        ...["-max_pixels", String(Math.min(padded, 2 ** 31 - 1))],
        // The "cache" protocol makes the pipe seekable. With no other, ffmpeg can open no file or URL.
        ...["-protocol_whitelist", "cache,pipe", "-read_ahead_limit", "-1", "-f", video.demuxer],
        ...run.input,
        ...["-i", "cache:pipe:0"],
        ...run.output,
      ],
      env: { AV_LOG_FORCE_NOCOLOR: "1" },
      input: [video.bytes],
      signalCodes: [123, 255],
      read: run.read,
    },
    { bytes: run.memory(run.frame) },
    context,
  ).catch(explainStart);
  const frame = refusedFrame(result.log);
  if (!frame || area(frame) <= area(run.frame)) return result;
  checkLimit(context.limits, "maxPixels", "a frame", area(frame));
  return await runFfmpeg(video, { ...run, frame }, context);
}

function explainStart(error: GlideError): never {
  if (!hasCode(error, "PLUGIN_FAILED")) throw error;
  const { causes, causes: [cause] } = error;
  const remedy = errorCode(cause) === "ENOENT"
    ? "install it (`apt install ffmpeg`, `brew install ffmpeg`) and put it on PATH"
    : errorCode(cause) === "NotCapable"
    ? `let Deno run it with --allow-run=ffmpeg (${messageOf(cause)})`
    : `it did not start (${messageOf(cause)})`;
  throw new GlideError("UNSUPPORTED_FORMAT", `it is a video, which needs ffmpeg; ${remedy}`, {
    causes,
  });
}
