import type { GlideError } from "./error.ts";
import type { DataSource } from "./options.ts";

/**
 * A step on the way to a result.
 *
 * - `identify` reads a Blob or a stream, which only its content can name.
 * - `dependencies` checks the other pictures that go into the result, such as watermarks.
 * - `cache` looks for one cached copy, of the result or of the source.
 * - `revalidate` asks the source whether an expired copy is still right.
 * - `admit` takes a place among the pending loads, and in a fleet waits for another machine's work.
 * - `fetch` downloads or reads the source.
 * - `decode` reads the picture's header.
 * - `transform` applies the transformations, most of which only add a step to the picture.
 * - `encode` makes the result. Decoding the pixels, those steps and encoding run fused.
 * - `store` hands the source and the result to the disk cache, which writes them later.
 * - `queue` is a wait for the CPU, within another stage.
 */
export type Stage =
  | "identify"
  | "dependencies"
  | "cache"
  | "revalidate"
  | "admit"
  | "fetch"
  | "decode"
  | "transform"
  | "encode"
  | "store"
  | "queue";

/** What every event says. */
export interface EventBase {
  /** Numbers the load. Equal loads that run at the same time are one load. */
  readonly id: number;
  /** The `id` of the load that needs this one, as a picture needs its watermark. */
  readonly parentId?: number;
  /** The `requestId` that the load was submitted with. A shared load has its first caller's. */
  readonly requestId?: string;
  /** Names the source, without its credentials or query. */
  readonly source: string;
  /** When it happened or ended, in milliseconds since the epoch. */
  readonly time: number;
}

/**
 * One thing that happened to a load. Each load has a `start`, then its stages and warnings, and an
 * `end` with a `dataSource` or an `error`, or with neither if `lookUp` found nothing. A `duration` is
 * in milliseconds. A stage with an `error` need not fail the load, which may have another decoder or
 * source to try.
 */
export type GlideEvent =
  & EventBase
  & (
    | { readonly type: "start" }
    | {
      readonly type: "stage";
      readonly stage: Stage;
      readonly duration: number;
      readonly error?: GlideError;
    }
    | { readonly type: "warning"; readonly message: string }
    | {
      readonly type: "end";
      readonly duration: number;
      readonly dataSource?: DataSource;
      readonly error?: GlideError;
    }
  );
