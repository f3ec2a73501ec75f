import type { Cost } from "../core/executor/routine.ts";
import { area } from "../core/picture/rectangle.ts";
import type { EffectStep } from "../core/picture/step.ts";
import type { Size } from "../core/size.ts";
import type { Pass } from "./plan_passes.ts";
import { mostThreads } from "./sharp/threads.ts";

/** The figures here are measured peaks, and CPU time on one fast core. */
export type Estimate = Required<Pick<Cost, "bytes" | "microseconds">>;

export function sumOf(...costs: readonly Estimate[]): Estimate {
  return {
    bytes: costs.reduce((sum, { bytes }) => sum + bytes, 0),
    microseconds: costs.reduce((sum, { microseconds }) => sum + microseconds, 0),
  };
}

/** The rows that libvips holds of a picture that it streams. A low one has wider copies of each. */
export function streamedBytes({ width, height }: Size, pixelBytes: number): number {
  const threads = Math.min(mostThreads(), 4);
  // One thread holds as many of these as two do.
  const ofLowPicture = Math.max(threads, 2) * (20 + Math.min(6 * height, 1200)) + height;
  return width * pixelBytes * Math.min(ofLowPicture, 1450 + 350 * threads);
}

/** Starting a pipeline, whatever it does. */
const MICROSECONDS_FOR_A_PASS = 1000;

/** What one frame's passes take, apart from their first input and their last output. */
export function passesCost(passes: readonly Pass[], hasAlpha: boolean): Estimate {
  return sumOf(...passes.map(({ geometry, effects, output }, index) => {
    const { scale, window, orientation } = geometry;
    // libvips reads from top to bottom, so it keeps a copy of what it must read in another order.
    const turned = orientation.transpose || orientation.mirrorY ? area(scale) : 0;
    const kept = index < passes.length - 1 ? area(output) : 0;
    const rows = output.width * Math.min(output.height, 256);
    return sumOf(
      {
        bytes: 4 * (turned + kept + rows),
        microseconds: MICROSECONDS_FOR_A_PASS + 0.015 * area(window),
      },
      ...effects.map((step) => {
        const { bytes, microseconds } = effectCost(step, hasAlpha);
        return { bytes: bytes * area(output), microseconds: microseconds * area(output) };
      }),
    );
  }));
}

/** For each pixel. */
function effectCost(step: EffectStep, hasAlpha: boolean): Estimate {
  switch (step.kind) {
    case "blur":
      return { bytes: 5, microseconds: 0.02 + 0.006 * step.sigma };
    case "sharpen":
      return { bytes: hasAlpha ? 24 : 4, microseconds: 0.1 + 0.01 * step.sigma };
    case "rotate":
    case "round":
    case "overlay":
      return { bytes: 4, microseconds: 0.04 };
    default:
      return { bytes: 0, microseconds: 0.015 };
  }
}
