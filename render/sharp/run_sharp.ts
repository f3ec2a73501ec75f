import type { OutputInfo, Sharp } from "sharp";
import type { Cost } from "../../core/executor/routine.ts";
import { checkLimit } from "../../core/limits.ts";
import { area } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import { fieldsOf } from "./pipeline_routine.ts";
import { runPipeline } from "./run_pipeline.ts";
import { computeWithSharp } from "./threads.ts";

/**
 * sharp's `Sharp`, whose documentation is sharp's own.
 * @internal
 */
export type SharpPipeline = Sharp;

/** @internal */
export type SharpOutputInfo = OutputInfo;

/**
 * Does what a pipeline's `toBuffer` would, within the load's limits. A slow pipeline runs in a helper
 * process, where it can be stopped. `size` is that of its input.
 */
export function runSharp(
  image: SharpPipeline,
  size: Size,
  context: DecodeContext,
): Promise<{ data: Uint8Array; info: SharpOutputInfo }> {
  return computeWithSharp(context, pipelineCost(image, size, context), () => runPipeline(image));
}

/** What a pipeline of anybody's making takes, by its operations. Throws if it is over `maxPixels`. */
export function pipelineCost(image: Sharp, input: Size, { limits }: DecodeContext): Cost {
  const fields = fieldsOf(image);
  const setting = (name: string) => Math.max(0, Number(fields[name]) || 0);
  const part = {
    width: setting("widthPre") || input.width,
    height: setting("heightPre") || input.height,
  };
  const [across, down] = [setting("width") / part.width, setting("height") / part.height];
  const isBoxed = across && down && fields.canvas !== "min";
  const [x, y] = isBoxed ? [across, down] : Array(2).fill(Math.max(across, down) || 1);
  // These two settings make a box only an upper bound.
  const zoom = (factor: number) =>
    Math.min(
      factor,
      fields.canvas === "max" ? Math.min(x, y) : Infinity,
      fields.withoutEnlargement ? 1 : Infinity,
    );
  const [a = 1, b = 0, c = 0, d = 1] = (fields.affineMatrix as number[] ?? []).map(Math.abs);
  const pixels = Math.ceil(
    ((setting("widthPost") || part.width * zoom(x)) + setting("extendLeft") +
      setting("extendRight")) *
      ((setting("heightPost") || part.height * zoom(y)) + setting("extendTop") +
        setting("extendBottom")) *
      (a + b) * (c + d),
  );
  checkLimit(limits, "maxPixels", "a step of the transformations", pixels - 1);

  // An operation on a neighbourhood takes longer with each pixel of its window.
  const { width: columns = 0, height: rows = 0 } = Object(fields.convKernel);
  const windowSide = (name: string) => setting(name) && 2 * setting(name) + 1;
  const microseconds = 0.05 + 0.04 * setting("medianSize") +
    (setting("claheWidth") && 1 + 0.006 * (setting("claheWidth") + setting("claheHeight"))) +
    0.0005 * (windowSide("dilateWidth") ** 2 + windowSide("erodeWidth") ** 2) +
    0.007 * setting("blurSigma") + 0.05 * setting("sharpenSigma") + 0.004 * columns * rows;
  // Only a trim comes before the resize.
  const onInput = fields.trimThreshold as number >= 0 ? 0.12 : 0.02;
  return {
    bytes: 8 * Math.max(pixels, area(input)),
    microseconds: onInput * area(input) + microseconds * pixels,
    isRough: true,
    inputBytes: 4 * area(input),
    outputBytes: 4 * pixels,
  };
}
