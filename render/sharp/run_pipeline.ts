import type { Sharp } from "sharp";
import { Execution } from "../../core/executor/execution.ts";
import routine, { isFedByStream, pipelineOf, type PipelineOutput } from "./pipeline_routine.ts";

/** Runs a pipeline: in a helper process, if the executor has given one to the work that asks. */
export function runPipeline(image: Sharp): Promise<PipelineOutput> {
  const execution = isFedByStream(image) ? undefined : Execution.inHelper();
  return execution?.run(routine, pipelineOf(image), { bytes: 0 }) ??
    image.toBuffer({ resolveWithObject: true });
}
