import { numberIn } from "../validate.ts";

/** Describes how a target should bring in a result. Glide only passes it on. */
export interface Transition {
  /** `"cross-fade"`, or a name that your targets know. */
  readonly type: string;
  /** In milliseconds. */
  readonly duration: number;
  /** Whether to leave it out when the result replaces a thumbnail, as suits an entrance. */
  readonly firstResourceOnly?: boolean;
}

/** A fade from whatever the target shows to the result. */
export function crossFade(duration = 300): Transition {
  return { type: "cross-fade", duration: numberIn("A cross-fade's duration", duration, 0) };
}
