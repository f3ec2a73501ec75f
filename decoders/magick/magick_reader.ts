import { GlideError } from "../../core/error.ts";
import type { Cost } from "../../core/executor/routine.ts";
import { runRoutine } from "../../core/executor/run.ts";
import { damaged, unreadable } from "../../core/picture/damage.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import { isCutShort } from "../common/cut_short.ts";
import { checkedPixels } from "../common/decode_bounds.ts";
import type { MagickFile } from "./magick_file.ts";
import type { Coder, Frame, MagickJob } from "./magick_job.ts";
import { builtInProfile } from "./profiles.ts";
import routine from "./routine.ts";

/** Measured peaks: the codec's planes, ImageMagick's copy and the RGBA result. */
const BYTES_FOR_A_PIXEL: Partial<Record<Coder, number>> = {
  BMP: 12,
  ICO: 12,
  PSD: 20,
  JXL: 17,
  JP2: 22,
  J2K: 22,
};
const BYTES_FOR_A_DEEP_PIXEL = 32;
const LEAST_WORKER_BYTES = 56 * 2 ** 20;
/** These only copy pixels, so their size bounds their time. */
const PLAIN = { coders: ["BMP", "ICO", "PSD"], pixels: 16_000_000 };

/** The headers of the frames or pages, up to one more than the limit allows. */
export function readHeaders(
  { coder, bytes }: MagickFile,
  context: DecodeContext,
): Promise<Frame[]> {
  // To look for a second picture in a BMP, ImageMagick would decode the first. A PSD's are layers.
  const frames = coder === "BMP" || coder === "PSD" ? 1 : context.limits.maxFrames + 1;
  return run({ coder, bytes, frames }, context);
}

/** The first `frames` frames, which the file's header says are of `size`. */
export async function readPixels(
  { coder, bytes, appearance = {} }: MagickFile,
  size: Size,
  frames: number,
  context: DecodeContext,
): Promise<Frame[]> {
  const count = checkedPixels(size, frames, context);
  const pixels = { count, appearance, srgbProfile: await builtInProfile("srgb") };
  if (isCutShort(bytes, coder.toLowerCase())) throw damaged(coder, "its pixels end early");
  const read = await run({ coder, bytes, frames, pixels }, context);
  if (read.length < frames) throw damaged(coder, "frames are missing");
  if (read.some(({ width, height }) => width !== size.width || height !== size.height)) {
    throw damaged(coder, "its pixels are not of the size in its header");
  }
  return read;
}

async function run(job: MagickJob, context: DecodeContext): Promise<Frame[]> {
  const reply = await runRoutine(routine, job, costOf(job, context), context).catch((error) => {
    if (error instanceof GlideError) throw error;
    return { complaint: error.message as string };
  });
  if ("complaint" in reply) throw explain(reply.complaint, job);
  const [first] = reply.frames;
  if (!first?.width || !first.height) throw damaged(job.coder, "it holds no picture");
  return reply.frames;
}

function costOf({ coder, bytes: file, pixels }: MagickJob, context: DecodeContext): Cost {
  const count = pixels?.count ?? 0;
  const bytes = 2 * file.length + count * (BYTES_FOR_A_PIXEL[coder] ?? BYTES_FOR_A_DEEP_PIXEL);
  const isPlain = PLAIN.coders.includes(coder) && count <= PLAIN.pixels;
  // Its Worker needs room too, which a tight budget does not leave beside a large picture.
  const withWorker = bytes + Math.min(bytes / 2, LEAST_WORKER_BYTES);
  return {
    bytes: isPlain && withWorker > context.maxComputeBytes ? withWorker : bytes,
    microseconds: count * (isPlain ? 0.06 : 0.125),
    inputBytes: file.length,
    outputBytes: 4 * count,
    isUnbounded: !isPlain,
  };
}

function explain(message: string, job: MagickJob): GlideError {
  const coder = job.coder === "DNG" ? "RAW" : job.coder;
  const causes = [new Error(message)];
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
