import type {
  EncodedImage,
  ImageMetadata,
  OutputFormat,
  RequestBuilder,
  SourceRulesOptions,
} from "../../mod.ts";

/**
 * Another way to write the proxy's URLs. It shares the source rules, limits, caches, log and
 * metrics of `/image`.
 *
 * @example
 * ```ts
 * import type { Dialect } from "@glide-deno/glide/proxy";
 *
 * // GET /avatars/ada.jpg
 * const avatars: Dialect = {
 *   name: "avatars",
 *   prefix: "/avatars",
 *   translate: ({ path }) => ({
 *     source: `people${decodeURIComponent(path)}`,
 *     build: (builder) => builder.override(96).circleCrop(),
 *   }),
 * };
 * ```
 */
export interface Dialect {
  /** Its name in messages, and its `route` in the log and the metrics. */
  readonly name: string;
  /** The path under which its URLs are served, such as `"/_ipx"` or `"/"`. */
  readonly prefix: string;
  /** Whether it refuses every URL that is not signed. Only then can it run beside a `secret`. */
  readonly signed?: boolean;
  /** Whether its URLs set no size but a `width`. Only then can it run beside `widths`. */
  readonly sizedByWidth?: boolean;
  /** Sources that its URLs may name beside the proxy's. A `directory` replaces the proxy's. */
  readonly sources?: SourceRulesOptions;
  /** The path under its prefix that load balancers check, and the text that they expect. */
  readonly healthCheck?: { readonly path: string; readonly text: string };
  /** Seconds that clients may keep an answer that neither the proxy nor its URL gives a `maxAge`. */
  readonly lifetimes?: {
    /** For a file. Default: an hour. */
    readonly file?: number;
    /** For a source whose origin names no lifetime. Default: what is left of a day. */
    readonly unstated?: number;
    /** The least, whatever a public source's origin says. The proxy's `minTtl` takes its place. */
    readonly least?: number;
  };
  /** The status to answer when an origin has failed with this one. Default: as `/image` does. */
  statusFor?(originStatus: number): number | undefined;
  /** What its operator should be told at start-up, such as the settings that it ignores. */
  readonly warnings?: readonly string[];
  /**
   * Says what a URL asks for. The answer is remembered, so it must follow from `request` alone.
   * Throw a `GlideError` to refuse: `INVALID_OPTION` is a 400, and `FORBIDDEN` a 403.
   */
  translate(request: DialectRequest): Translation;
}

/** A request to a {@linkcode Dialect}. */
export interface DialectRequest {
  /** The path after the prefix, with its first slash, escaped as the client sent it. */
  readonly path: string;
  /** The query with its `?`, as the client sent it, or else an empty string. */
  readonly search: string;
  /** Whether the client's Accept header names this format. Asking adds `Vary: Accept`. */
  accepts(format: OutputFormat): boolean;
  /** The model for a second source, such as a watermark. Throws if the rules do not allow it. */
  resolve(source: string): unknown;
}

/** What a URL asks for. */
export interface Translation {
  /** A URL or a path, as in the `url` of `/image`. */
  readonly source: string;
  /** Adds what is to be done to the picture. */
  build(builder: RequestBuilder<EncodedImage>): RequestBuilder<EncodedImage>;
  /** The width that was asked for, which must be among the proxy's `widths` if it has any. */
  readonly width?: number;
  /** When the URL begins to get 404. */
  readonly expires?: Date;
  /** Seconds that clients may keep the answer, unless the proxy has a `maxAge`. */
  readonly maxAge?: number;
  /** More headers for the answer, such as Content-Disposition. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The options, for the log. It must hold no secret. */
  readonly summary?: string;
  /** Answers with JSON in place of the picture, given what `build` would have made. */
  describe?(metadata: ImageMetadata): unknown;
}
