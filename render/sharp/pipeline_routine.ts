import sharp, { type OutputInfo, type Sharp } from "sharp";
import { IS_HELPER } from "../../core/executor/helper_entry.ts";
import type { Routine } from "../../core/executor/routine.ts";

/** A sharp pipeline as data: its input and its operations. */
export type Pipeline = Record<string, unknown>;

/** What a pipeline gives. */
export interface PipelineOutput {
  readonly data: Uint8Array;
  readonly info: OutputInfo;
}

/** sharp's private record of a pipeline. Using it is why sharp's version is pinned exactly. */
export function fieldsOf(image: Sharp): Pipeline {
  return (image as Sharp & { options: Pipeline }).options;
}

/** Whether its input is still to come through `pipe`, and so cannot be sent to a helper. */
export function isFedByStream(image: Sharp): boolean {
  return Array.isArray(Object(fieldsOf(image).input).buffer);
}

/** All that `image` would do. These are the fields that sharp's own `clone` copies. */
export function pipelineOf(image: Sharp): Pipeline {
  const fields = Object.entries(fieldsOf(image));
  return Object.fromEntries(fields.filter(([, value]) => typeof value !== "function"));
}

const routine: Routine<Pipeline, PipelineOutput> = {
  module: import.meta.url,
  name: "renderer",
  inlineMicroseconds: Infinity,
  load() {
    sharp.cache(false);
    if (IS_HELPER) sharp.concurrency(1); // A helper has one place in the CPU queue.
    return (pipeline) => {
      const image = sharp();
      Object.assign(fieldsOf(image), pipeline);
      return image.toBuffer({ resolveWithObject: true });
    };
  },
};

export default routine;
