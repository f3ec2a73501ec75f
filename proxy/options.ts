import type { S3Options } from "../loaders/s3.ts";
import type { Glide, GlideOptions, SourceRulesOptions } from "../mod.ts";
import type { Dialect } from "./dialects/dialect.ts";
import type { ImageParameters } from "./image_parameters.ts";

/** The options of `createProxy`. No source is allowed until one is named. */
export interface ProxyOptions extends SourceRulesOptions {
  /**
   * The instance that loads and caches. Default: a new one that lets 256 jobs wait, which the
   * proxy's `close()` closes. Give your own a `concurrency.maxPending`, or its queue has no bound.
   */
  readonly glide?: Glide;
  /** How many downloads from one host the proxy's own Glide runs at a time. Default: 8. */
  readonly downloadsPerHost?: number;
  /** The memory budget of the proxy's own Glide. Default: the container's or the machine's. */
  readonly memory?: GlideOptions["memory"];
  /** Which events the proxy's own Glide writes to standard error. Default: `"silent"`. */
  readonly logLevel?: GlideOptions["logLevel"];
  /** Gives the proxy's own Glide the S3 plugin, with these options, for `allowBuckets`. */
  readonly s3?: S3Options;
  /** More plugins for the proxy's own Glide, such as one that adds a format. */
  readonly plugins?: GlideOptions["plugins"];
  /**
   * Where paths that are not under `directory` are fetched from. Its host is allowed, but only under
   * its own path if one of `allowHosts` names a folder.
   */
  readonly origin?: string;
  /** Other forms of URL to serve too: dialects, or names such as `"ipx"` and `"thumbor=/old"`. */
  readonly dialects?: readonly (Dialect | string)[];
  /** Whether to leave out `/image`, `/info` and the playground, and `/metrics` if it has no token. */
  readonly onlyDialects?: boolean;
  /** Whether frames are taken from video, which hands strangers' bytes to ffmpeg. */
  readonly allowVideo?: boolean;
  /** Whether pages are drawn from PDFs. It adds the PDF plugin, which needs its own package. */
  readonly allowPdf?: boolean;
  /** Makes signatures mandatory. A URL may be signed with any secret in a list. */
  readonly secret?: string | readonly string[];
  /** Named sets of parameters, as objects or as queries such as `"w=96&h=96&fit=cover"`. */
  readonly presets?: Readonly<Record<string, ImageParameters | string>>;
  /** Whether a URL may hold nothing but a source and a preset. */
  readonly presetsOnly?: boolean;
  /** The only values of `w` that a URL may hold. */
  readonly widths?: readonly number[];
  /** Whether `f=auto` prefers AVIF to WebP. It is smaller, and slower to make. */
  readonly avif?: boolean;
  /** Whether each picture is made again in idle time, in fewer bytes, to replace the quick one. */
  readonly refine?: boolean;
  /** Seconds that clients may keep a picture. Default: its origin's lifetime; an hour for a file. */
  readonly maxAge?: number;
  /** Seconds for which a remote source counts as public and fresh, whatever its origin says. */
  readonly minTtl?: number;
  /** Seconds that a picture may take to render. Default: 30. */
  readonly renderTimeout?: number;
  /** Seconds that a costly picture may wait for the CPU before a 503. Default: `renderTimeout`. */
  readonly queueTimeout?: number;
  /** Seconds for which `drain()` and `close()` go on serving while `/readyz` fails. Default: 0. */
  readonly drain?: number;
  /** The origins whose scripts may read the answers, or `["*"]`. Default: none. */
  readonly cors?: readonly string[];
  /** The bearer token for `POST /purge`, which is off without one. */
  readonly purgeToken?: string;
  /** The bearer token for `/metrics`, which is open without one. */
  readonly metricsToken?: string;
  /**
   * Whether to serve the playground. `pictures` are the sources that it offers, and `uploads` lets
   * a browser on the same machine drop in its own. Default: on, with no uploads. A proxy that has
   * a `secret` or `presetsOnly` never serves it.
   */
  readonly playground?: boolean | {
    readonly pictures: readonly string[];
    readonly uploads?: boolean;
  };
  /** Called once for each request. */
  readonly log?: (entry: RequestLog) => void;
}

/** What happened to one request. It holds no signature, token, or source's credentials or query. */
export interface RequestLog {
  /** When it was answered, in ISO 8601. */
  time: string;
  /** The id that is in the answer's `X-Request-Id` and in the events. The proxy always sets it. */
  requestId?: string;
  /** The HTTP method. */
  method: string;
  /** The route, such as `"/image"`, without the prefix; or the name of a dialect. */
  route: string;
  /** The HTTP status; 499 if the client left first. */
  status: number;
  /** The milliseconds that it took. */
  ms: number;
  /** The picture's URL or path. */
  source?: string;
  /** What was done to it, as a query or in its dialect's own form. */
  parameters?: string;
  /** The layer that answered: one of Glide's data sources. */
  cache?: string;
  /** The size of the picture or description that was sent. */
  bytes?: number;
  /** The code of a failure. */
  code?: string;
  /** Its cause. */
  error?: string;
  /** Advice for the operator, or the reason why a fallback failed. */
  hint?: string;
}

/** Jobs that may wait before new ones get a 503. */
export const DEFAULT_MAX_PENDING = 256;

/** In seconds. */
export const DEFAULT_RENDER_TIMEOUT = 30;
