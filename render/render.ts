import type { Sharp } from "sharp";
import { GlideError } from "../core/error.ts";
import { Execution } from "../core/executor/execution.ts";
import { checkLimit } from "../core/limits.ts";
import { historyOf, type Picture } from "../core/picture/picture.ts";
import { area } from "../core/picture/rectangle.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import { type Animation, Bitmap } from "../core/results.ts";
import type { Size } from "../core/size.ts";
import { type Estimate, passesCost, streamedBytes, sumOf } from "./cost.ts";
import { type Pass, planPasses } from "./plan_passes.ts";
import { openRaster, toBitmap } from "./raster.ts";
import { frameAt, readFrames, wantedSize } from "./read_frames.ts";
import { runPasses } from "./run_passes.ts";
import { withDecoded } from "./shared_decode.ts";
import { blamingFile } from "./sharp/open.ts";
import { Declined, opensInSharp, type SharpInput } from "./sharp/sharp_input.ts";
import { computeWithSharp } from "./sharp/threads.ts";
import { inSrgb } from "./to_srgb.ts";

/** libvips holds nothing much longer. */
const LONGEST_SIDE = 10_000_000;

/** An abort is noticed between frames, so one as quick as this needs no helper. */
const QUICK_FRAME_MICROSECONDS = 50_000;

/** What the end of a render takes. */
export interface FinishCost {
  /** The memory that it needs for each pixel, with any pixels that it holds. */
  readonly bytesPerPixel: number;
  /** About how much CPU time it takes for each pixel, if that is worth counting. */
  readonly microsecondsPerPixel?: number;
  readonly isUnbounded?: boolean;
}

/** The end of a render, which runs in the same turn of the CPU queue. */
export interface Finish<Input, Result> extends FinishCost {
  run(input: Input): Promise<Result>;
}

/** The frames of an animation, each below the last. */
export interface Strip extends Pick<Animation, "delays" | "loop"> {
  readonly bitmap: Bitmap;
}

/** Whether a result that can move should. */
export function isAnimated({ header }: Picture, { options }: DecodeContext): boolean {
  return header.animated && header.frames > 1 && !options.dontAnimate &&
    options.frame === undefined;
}

/** Renders one frame. `finish` gets the last pass to run, so that encoding is fused with it. */
export async function renderStill<T>(
  picture: Picture,
  context: DecodeContext,
  finish: Finish<Sharp, T>,
): Promise<T> {
  const { source, header } = picture;
  const time = header.animated ? context.options.frame ?? 0 : 0;
  if (opensInSharp(source) && time === 0) return renderFile(picture, source, context, finish);
  // A source that cannot pick a frame gives them all.
  const which = time === 0 ? 0 : source.frameDelays ? frameAt(source.frameDelays, time) : "all";
  const planned = planFromPixels(picture, which === "all" ? header.frames : which + 1, context);
  const { frames, delays, passes } = await readFrames(picture, planned, which, context);
  const frame = frames[frameAt(delays, time)];
  const cost = sumOf(framesCost([frame], passes, header.hasAlpha), finishCost(picture, finish));
  const outputBytes = frame.data.length + 4 * sumOfOutputs(passes);
  return computeWithSharp(
    context,
    { ...cost, outputBytes, isUnbounded: finish.isUnbounded },
    async () => finish.run(await runPasses(openRaster(await inSrgb(frame)), frame, passes)),
  );
}

/** Renders the first frame of a file that sharp opens, in one pipeline with its decode. */
function renderFile<T>(
  picture: Picture,
  source: SharpInput,
  context: DecodeContext,
  finish: Finish<Sharp, T>,
): Promise<T> {
  const { header } = picture;
  const passes = planPasses(
    source.stored,
    [{ kind: "orient", ...source.orientation }, ...historyOf(picture).steps],
    source.isSrgb ? "srgb" : "other-colours",
  );
  checkLimits(picture, passes, 1, context);
  const wanted = wantedSize(picture, passes);
  const cost = {
    ...sumOf(
      source.decodeCost(wanted),
      passesCost(passes, header.hasAlpha),
      finishCost(picture, finish),
    ),
    inputBytes: source.bytes.length,
    outputBytes: 4 * sumOfOutputs(passes),
    isUnbounded: finish.isUnbounded,
  };
  const run = async (image: Sharp, size: Size) =>
    finish.run(await runPasses(image, size, passes, source.roundsEdges));
  const { fallback } = source;
  if (fallback && cost.bytes > context.maxComputeBytes) {
    return renderFile(picture, fallback, context, finish);
  }
  return blamingFile(header.format, () => withDecoded(source, { wanted, cost, run }, context))
    .catch((error) => {
      if (!(error instanceof Declined && fallback)) throw error;
      return renderFile(picture, fallback, context, finish);
    });
}

/** Renders every frame, each by itself so that none bleeds into the next. */
export async function renderStrip<T>(
  picture: Picture,
  context: DecodeContext,
  finish: Finish<Strip, T>,
): Promise<T> {
  const { header, width, height } = picture;
  const planned = planFromPixels(picture, header.frames, context);
  // The queue refuses this in its own words, before anything is decoded in vain.
  const resultBytes = 4 * area(picture) * header.frames;
  if (resultBytes > context.maxComputeBytes) await context.compute(resultBytes, async () => {});

  const { frames, delays, loop, passes } = await readFrames(picture, planned, "all", context);
  const strip = { bytes: 4 * area(picture) * frames.length, microseconds: 0 };
  const ofFrames = framesCost(frames, passes, header.hasAlpha);
  const areFramesQuick = ofFrames.microseconds / frames.length < QUICK_FRAME_MICROSECONDS;
  const cost = sumOf(ofFrames, strip, finishCost(picture, finish, frames.length));
  const outputBytes = strip.bytes + frames[0].data.length;
  const { isUnbounded } = finish;
  return computeWithSharp(context, { ...cost, outputBytes, isUnbounded }, async () => {
    const data = new Uint8Array(strip.bytes);
    for (const [index, frame] of frames.entries()) {
      context.signal.throwIfAborted();
      const renderFrame = async () =>
        toBitmap(await runPasses(openRaster(await inSrgb(frame)), frame, passes));
      const done = await (areFramesQuick ? Execution.here(renderFrame) : renderFrame());
      data.set(done.data, index * done.data.length);
    }
    const bitmap = new Bitmap({ data, width, height: height * frames.length });
    return finish.run({ bitmap, delays, loop });
  });
}

/** The passes for a source that gives pixels, of which `frames` frames have to be decoded. */
function planFromPixels(picture: Picture, frames: number, context: DecodeContext): Pass[] {
  const { header } = picture;
  const passes = planPasses(header, historyOf(picture).steps, header.drawing ? "drawing" : "srgb");
  checkLimits(picture, passes, frames, context);
  return passes;
}

function checkLimits(
  { header }: Picture,
  passes: readonly Pass[],
  frames: number,
  { limits }: DecodeContext,
): void {
  const check = (subject: string, size: Size) => {
    checkLimit(limits, "maxPixels", subject, area(size) * frames);
    if (Math.max(size.width, size.height * frames) <= LONGEST_SIDE) return;
    const message = `${subject} has a side of over ${LONGEST_SIDE} pixels; ask for a smaller size`;
    throw new GlideError("LIMIT_EXCEEDED", message);
  };
  checkLimit(limits, "maxFrames", "the animation", frames);
  // A drawing has no pixels until it is drawn.
  if (!header.drawing) check("the picture", header);
  check("the result", passes[passes.length - 1].output);
  for (const { geometry, output } of passes) {
    check("a step of the transformations", geometry.window);
    check("a step of the transformations", output);
  }
}

/** Holding `frames`, and running `passes` on one after another. */
function framesCost(
  frames: readonly Bitmap[],
  passes: readonly Pass[],
  hasAlpha: boolean,
): Estimate {
  const { bytes, microseconds } = passesCost(passes, hasAlpha);
  const [frame] = frames;
  return {
    // Pixels in memory need no rows to be kept for reading again.
    bytes: frames.length * frame.data.length + streamedBytes(frame, 4) / 2 + bytes,
    microseconds: frames.length * (microseconds + 0.01 * area(frame)),
  };
}

function finishCost(size: Size, finish: FinishCost, frames = 1): Estimate {
  const pixels = area(size) * frames;
  const { bytesPerPixel, microsecondsPerPixel = 0 } = finish;
  return { bytes: pixels * bytesPerPixel, microseconds: pixels * microsecondsPerPixel };
}

function sumOfOutputs(passes: readonly Pass[]): number {
  return passes.reduce((sum, { output }) => sum + area(output), 0);
}
