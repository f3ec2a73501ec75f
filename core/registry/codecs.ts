import type { ComputeOptions } from "../executor/routine.ts";
import type { Limits } from "../limits.ts";
import type { LoadOptions } from "../options.ts";
import type { Picture } from "../picture/picture.ts";
import type { Size } from "../size.ts";
import type { Class } from "./model_loader.ts";

/** Reads the header of some data and returns a lazy picture. */
export interface Decoder<Data> {
  /** Whether this decoder is for `data`. Without this method, it is for all. */
  handles?(data: Data, options: LoadOptions): boolean;
  /** The upright picture at its full size. If this declines or throws, the next decoder is tried. */
  decode(data: Data, context: DecodeContext): Picture | undefined | Promise<Picture | undefined>;
}

/** Renders a picture as one type of result. */
export interface Transcoder<Result> {
  /**
   * The result. If this gives none, the next transcoder is tried. `CORRUPT_IMAGE` and
   * `UNSUPPORTED_FORMAT` errors move on to the next decoder.
   */
  transcode(picture: Picture, context: DecodeContext): Result | Promise<Result>;
}

/** A result as the disk cache holds it. */
export interface Encoded<Meta> {
  /** The bulk of the result. */
  readonly bytes: Uint8Array;
  /** The rest, which must survive JSON. */
  readonly meta: Meta;
}

/** Writes one type of result to the disk cache and reads it back. */
export interface Encoder<Result, Meta = unknown> {
  /** Names the stored form, with its version. Entries written under another key are misses. */
  readonly key: string;
  /** Whether results are small enough for the `"automatic"` strategy to store all of them. */
  readonly compact?: boolean;
  /** The stored form. */
  encode(result: Result): Encoded<Meta> | Promise<Encoded<Meta>>;
  /** The result again. */
  decode(stored: Encoded<Meta> & { bytes: Uint8Array<ArrayBuffer> }): Result | Promise<Result>;
}

/** What decoders, transformations and transcoders get from the engine. */
export interface DecodeContext {
  /** The size that was asked for. A side can be `SIZE_ORIGINAL`. */
  readonly size: Size;
  /** The options of the load. */
  readonly options: LoadOptions;
  /** The instance's limits. */
  readonly limits: Limits;
  /** The size of the source, if its data is bytes. */
  readonly sourceBytes?: number;
  /** Aborts when the last caller has left, or the render runs out of time. */
  readonly signal: AbortSignal;
  /** The most memory that one `compute` can have. Work that needs more gets `LIMIT_EXCEEDED`. */
  readonly maxComputeBytes: number;
  /** The whole memory budget, for this process and all that it starts. */
  readonly maxMemoryBytes: number;
  /** Costly steps kept for the other sizes of this source. */
  readonly intermediates: Intermediates;
  /**
   * Runs heavy work when there is a core and about `bytes` of memory for it. The work may call
   * `runRoutine` and `runProgram`. It must not wait for another `compute`, or for `transcode`, `share`
   * or `load`, which may be queued behind it. It is called again if its helper process is killed.
   */
  compute<T>(bytes: number, work: () => Promise<T>, options?: ComputeOptions): Promise<T>;
  /**
   * Waits until the load may keep `bytes` more until it ends. Call it before making pixels that
   * outlast a `compute`, such as a layer to draw on the picture.
   */
  hold(bytes: number): Promise<void>;
  /**
   * Runs a costly step once for all the loads of this source that ask for it under `name`, and keeps
   * its value among the intermediates. `work` must use the context that it is given, which lasts
   * while any of those loads waits. What it loads counts as a part of each of their results.
   */
  share<T>(name: string, work: (context: DecodeContext) => Promise<T>): Promise<T>;
  /** Tells `onEvent` and the log of something that the result lacks, though the load succeeds. */
  warn(message: string): void;
  /** Renders a picture as a `type` of result, such as `Bitmap`. `options` replace the load's own. */
  transcode<Result>(picture: Picture, type: Class<Result>, options?: LoadOptions): Promise<Result>;
  /** Loads another model, such as a watermark, through the loaders and caches. */
  load<Result>(
    model: unknown,
    type: Class<Result>,
    size?: Size,
    options?: LoadOptions,
  ): Promise<Result>;
}

/** A bounded cache that belongs to the content of one source. It is trimmed under pressure. */
export interface Intermediates {
  /** What was set under `name`, if it is still there. */
  get(name: string): unknown;
  /** Keeps `value`, which takes `bytes` of memory, if the load may use the memory cache. */
  set(name: string, value: unknown, bytes: number): void;
}
