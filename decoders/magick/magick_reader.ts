import { GlideError } from "../../core/error.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import type { Failure } from "../../render/workers/answer_jobs.ts";
import { isCutShort } from "../common/cut_short.ts";
import { damaged, interrupted, unreadable } from "../../core/picture/damage.ts";
import { checkedPixels, decodeTimedOut, decodeTimeout } from "../common/decode_bounds.ts";
import type { Frame, MagickJob } from "./magick_job.ts";
import type { MagickFile } from "./magick_file.ts";
import { builtInProfile } from "./profiles.ts";
import { runJob } from "./run_job.ts";
import type { MagickWorkers } from "./workers.ts";

/** Reads files with ImageMagick, within the limits and through the CPU queue. */
export class MagickReader {
  constructor(private readonly workers: MagickWorkers) {}

  /** The headers of the frames or pages, up to one more than the limit allows. */
  headers({ coder, bytes }: MagickFile, context: DecodeContext): Promise<Frame[]> {
    // To look for a second picture in a BMP, ImageMagick would decode the first. A PSD's are layers.
    const frames = coder === "BMP" || coder === "PSD" ? 1 : context.limits.maxFrames + 1;
    return this.run({ coder, bytes, frames }, context);
  }

  /** The first `frames` frames, which the file's header says are of `size`. */
  async pixels(
    { coder, bytes, appearance = {} }: MagickFile,
    size: Size,
    frames: number,
    context: DecodeContext,
  ): Promise<Frame[]> {
    const pixels = {
      count: checkedPixels(size, frames, context),
      appearance,
      srgbProfile: await builtInProfile("srgb"),
    };
    if (isCutShort(bytes, coder.toLowerCase())) throw damaged(coder, "its pixels end early");
    const read = await this.run({ coder, bytes, frames, pixels }, context);
    if (read.length < frames) throw damaged(coder, "frames are missing");
    if (read.some(({ width, height }) => width !== size.width || height !== size.height)) {
      throw damaged(coder, "its pixels are not of the size in its header");
    }
    return read;
  }

  private async run(job: Omit<MagickJob, "timeout">, context: DecodeContext): Promise<Frame[]> {
    const timed = { ...job, timeout: decodeTimeout(context) };
    const reply = await runJob(timed, this.workers, context);
    if ("failure" in reply) throw explain(reply.failure, timed);
    const [first] = reply.frames;
    if (!first?.width || !first.height) throw damaged(job.coder, "it holds no picture");
    return reply.frames;
  }
}

function explain({ kind, message }: Failure, job: MagickJob): GlideError {
  const { timeout } = job;
  const coder = job.coder === "DNG" ? "RAW" : job.coder;
  if (kind === "timeout") return decodeTimedOut(timeout);
  if (kind === "stopped") return interrupted(message);
  const causes = [new Error(message)];
  if (kind === "startup") {
    const text = `the ${coder} decoder could not start (${message}); it must be allowed to read ` +
      "this package and @imagemagick/magick-wasm where they are installed";
    return new GlideError("PLUGIN_FAILED", text, { causes });
  }
  // ImageMagick's messages read "WhatWentWrong `file' @ error/source.c/Function/line".
  const why = message.replace(/\s*(`[^`]*' )?@ \w+\/.*/s, "").replace(/\s+/g, " ")
    .replace(/^[A-Za-z]+$/, (word) => word.replace(/\B[A-Z]/g, " $&").toLowerCase());
  if (/exceeds? .*limit|security limit|resources exhausted|memory|allocation/i.test(why)) {
    const text = `it needs more memory than the ${coder} decoder may use (${why})`;
    return new GlideError("LIMIT_EXCEEDED", text, { causes });
  }
  if (
    /not configured|not supported|unsupported (codec|feature|file)|no decoding plugin/i.test(why)
  ) {
    return unreadable(coder, why, ...causes);
  }
  return damaged(coder, why, ...causes);
}
