import type { DownsampleStrategy } from "./picture/downsample.ts";
import type { EncoderOptions } from "./picture/encoder_options.ts";
import type { Transformation } from "./picture/transformation.ts";
import type { OutputFormat } from "./results.ts";

/** How soon queued work runs. */
export type Priority = "low" | "normal" | "high" | "immediate";

/** From the least urgent to the most. */
export const PRIORITIES: readonly Priority[] = ["low", "normal", "high", "immediate"];

/** What a load reads from the disk cache and writes to it: sources (data), results (resource). */
export type DiskCacheStrategy = "automatic" | "all" | "data" | "resource" | "none";

/** Where a result came from. */
export type DataSource =
  | "remote"
  | "local"
  | "data-disk-cache"
  | "resource-disk-cache"
  | "memory-cache";

/** How long a download may take, in milliseconds. */
export interface Timeouts {
  /** The longest silence, while connecting or reading. Default: 10 seconds. */
  readonly idle: number;
  /** The longest time in all, with redirects and retries. Default: 60 seconds. */
  readonly total: number;
}

export const DEFAULT_TIMEOUTS: Timeouts = { idle: 10_000, total: 60_000 };

/** The options of one load as plugins see them. Each is set by the builder method of its name. */
export interface LoadOptions {
  /** In call order. */
  readonly transformations?: readonly Transformation[];
  /** How the picture is scaled to the request's size before it is transformed. */
  readonly downsample?: DownsampleStrategy;
  /** The formats to choose from, best first. */
  readonly format?: readonly OutputFormat[];
  /** Those of `format` that are only for a picture that none of the others can hold. */
  readonly lastResort?: readonly OutputFormat[];
  /** Whether the source's own format comes first, if it is one of `format`. */
  readonly preferSource?: boolean;
  /** From 1 to 100. */
  readonly quality?: number;
  /** Set in place of `quality` by `quality("auto")`: the quality is to meet a perceptual target. */
  readonly autoQuality?: boolean;
  /** Whether every pixel of the result is kept exactly. */
  readonly lossless?: boolean;
  /** The most bytes that the result's file may have. */
  readonly maxBytes?: number;
  /** Whether `maxBytes` only lowers a lossy format's quality, and may be missed. */
  readonly bestEffortBytes?: boolean;
  /** A CSS colour that takes the place of transparency. */
  readonly background?: string;
  /** Settings for each output format. */
  readonly encoderOptions?: EncoderOptions;
  /** Whether the output keeps the source's EXIF and XMP. */
  readonly keepMetadata?: boolean;
  /** Whether only the first frame is wanted. */
  readonly dontAnimate?: boolean;
  /** Whether a fit that would enlarge an animation is left out. */
  readonly dontEnlargeAnimation?: boolean;
  /** The time of the wanted frame, in milliseconds. */
  readonly frame?: number;
  /** The wanted page of a PDF or a TIFF, counted from 1. It is unset for the first. */
  readonly page?: number;
  /** Whether a frame may be taken from a video. Default: true. */
  readonly allowVideo?: boolean;
  /** Whether a page may be taken from a PDF, where a plugin reads them. Default: true. */
  readonly allowPdf?: boolean;
  /** How long a decoder outside sharp may run, in milliseconds. Default: 60 seconds. */
  readonly decodeTimeout?: number;
  /** How long a picture may take to render, in milliseconds, not counting queues. Default: no limit. */
  readonly renderTimeout?: number;
  /** How long a costly picture may wait for the CPU, in milliseconds. Default: no limit. */
  readonly queueTimeout?: number;
  /** The caller's version of the source. */
  readonly signature?: string;
  /** Options that plugins define. */
  readonly custom?: Readonly<Record<string, string | number | boolean>>;
  /** @ignore Which of `custom` only repeat an option of the engine's, and so are in no key. */
  readonly unkeyed?: Readonly<Record<string, boolean>>;
  /** Changes to the default timeouts. */
  readonly timeout?: Partial<Timeouts>;
  /** The least time, in milliseconds, that a remote source counts as public and fresh. */
  readonly minTtl?: number;
  /** How many milliseconds a missing or undecodable source is remembered, if its origin is silent. */
  readonly failureTtl?: number;
  /** Default: `"normal"`. */
  readonly priority?: Priority;
  /** Default: `"automatic"`. */
  readonly diskCacheStrategy?: DiskCacheStrategy;
  /** Whether the memory cache is neither read nor filled. */
  readonly skipMemoryCache?: boolean;
  /** Whether a cache miss fails the load. */
  readonly onlyRetrieveFromCache?: boolean;
}

/** How far a download has come. */
export interface Progress {
  /** The bytes received. */
  readonly loaded: number;
  /** The bytes expected, if that is known. */
  readonly total?: number;
}

/** A kind of source that a load can refuse, even when its result is in a cache. */
export type RestrictedKind = "video" | "pdf";

export function allows(options: LoadOptions, kinds: readonly RestrictedKind[]): boolean {
  return kinds.every((kind) => (kind === "pdf" ? options.allowPdf : options.allowVideo) !== false);
}
