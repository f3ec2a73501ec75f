import type { Freshness } from "../cache/freshness.ts";
import type { GlideError } from "../error.ts";
import type { DataSource, LoadOptions, Progress } from "../options.ts";
import type { Class } from "../registry/model_loader.ts";
import { EncodedImage } from "../results.ts";
import { ORIGINAL, type Size } from "../size.ts";

/** Everything that the engine needs to know to make one result. */
export interface Load<Result = unknown> {
  readonly model: unknown;
  readonly type: Class<Result>;
  readonly size: Size;
  readonly options: LoadOptions;
  /** The signature of the load that this one is a dependency of. */
  readonly parentSignature?: string;
  /** The caller's name for it in events. It is in no key. */
  readonly requestId?: string;
}

/** The result type of `asFile`: the path of the source's bytes, which are not decoded. */
export abstract class SourceFile {}

/** A load of `model` with no options, which is enough to name its sources. */
export function plainLoad(model: unknown): Load {
  return { model, type: EncodedImage, size: ORIGINAL, options: {} };
}

/** The options that say how to get a picture, and so hold for its watermark too. */
const INHERITED = [
  "timeout",
  "onlyRetrieveFromCache",
  "diskCacheStrategy",
  "skipMemoryCache",
  "custom",
  "unkeyed",
  "allowVideo",
  "allowPdf",
  "decodeTimeout",
  "renderTimeout",
  "queueTimeout",
  "minTtl",
  "failureTtl",
] as const;

/** The load of a picture that `parent` needs. */
export function dependentLoad(
  parent: Load,
  model: unknown,
  type: Class,
  size: Size,
  own: LoadOptions = {},
): Load {
  const inherited = Object.fromEntries(INHERITED.map((name) => [name, parent.options[name]]));
  return {
    model,
    type,
    size,
    options: { ...inherited, ...own },
    parentSignature: parent.options.signature,
  };
}

/** Milliseconds spent in each stage. All are 0 for a memory hit. */
export interface Timings {
  /** Reading the disk cache. */
  readonly cache: number;
  /** Getting or checking the source, with the wait for a turn. */
  readonly fetch: number;
  /** Waiting in the CPU queue. */
  readonly queue: number;
  /** Reading the picture's header. */
  readonly decode: number;
  /** Decoding pixels, transforming and encoding, which run fused. */
  readonly render: number;
}

export const NO_TIME: Timings = { cache: 0, fetch: 0, queue: 0, decode: 0, render: 0 };

/** A result, and how it came about. */
export interface LoadResult<Result> {
  /** The result. */
  readonly resource: Result;
  /** The layer that answered. */
  readonly dataSource: DataSource;
  /** How long it stays valid: the strictest of its source and any watermarks. */
  readonly freshness: Freshness;
  /** Whether the source has expired and could not be, or has not yet been, checked. */
  readonly stale: boolean;
  /** Whether the source had expired and this load found it unchanged. */
  readonly revalidated: boolean;
  /** Where the time went. */
  readonly timings: Timings;
}

/** Whoever waits for a load. Exactly one outcome arrives, unless the load is released first. */
export interface Caller<Result = unknown> {
  onResult(result: LoadResult<Result>): void;
  onFailure(error: GlideError): void;
  onProgress?(progress: Progress): void;
}
