import type { EncodedImage, LoadResult, RequestBuilder } from "../../mod.ts";
import type { Lifetime } from "../cache_headers.ts";
import type { Exchange } from "../route.ts";
import type { AllowedSource } from "../sources.ts";
import type { Body } from "./respond.ts";

/** All that follows from a URL and an Accept header alone. */
export interface PictureSpec extends Lifetime {
  readonly source: AllowedSource;
  readonly builder: RequestBuilder<EncodedImage>;
  /** What a refinement may change, where the URL leaves the format or the quality open. */
  readonly refined?: () => RequestBuilder<EncodedImage>;
  /** The slow formats that a refinement tries too. */
  readonly rivals?: () => readonly string[];
  /** What to send if the source cannot be had. */
  readonly fallback?: RequestBuilder<EncodedImage>;
  /** The answer once it has expired. Default: 403. */
  readonly expiredStatus?: 403 | 404;
  /** Headers of its own, such as Vary. */
  readonly headers: readonly string[][];
  /** The parameters, for the log. */
  readonly summary?: string;
}

/** Reads one form of URL. A request for something other than a picture it answers itself. */
export type SpecReader = (exchange: Exchange, accept: string) => PictureSpec | Promise<Response>;

/** What to send for a spec, and how long clients may keep it. */
export interface Served {
  readonly result: LoadResult<Body>;
  readonly lifetime: Lifetime;
}

/** Finds the picture for a spec: at once if it is in memory, or else by loading it. */
export interface PictureServer {
  peek(spec: PictureSpec, exchange: Exchange): Served | undefined;
  load(spec: PictureSpec, exchange: Exchange): Promise<Served>;
}
