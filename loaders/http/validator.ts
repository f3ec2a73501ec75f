import type { CachePolicy } from "./cache_policy.ts";
import type { HeaderRecord } from "./transport.ts";

const VERSION = 1;

/** What is kept of a reply to revalidate it later. */
export interface Validator {
  /** A hash of the final URL, if there were redirects: an ETag means nothing at another URL. */
  readonly target?: string;
  readonly etag?: string;
  readonly lastModified?: string;
  readonly policy: CachePolicy;
}

/** The stored form, or undefined with neither an ETag nor a Last-Modified date. */
export function writeValidator(validator: Validator): string | undefined {
  if (!validator.etag && !validator.lastModified) return undefined;
  return `${VERSION}${JSON.stringify(validator)}`;
}

/** Undefined for what another version or another kind of fetcher wrote. */
export function readValidator(stored?: string): Validator | undefined {
  if (!stored?.startsWith(`${VERSION}{`)) return undefined;
  return JSON.parse(stored.slice(`${VERSION}`.length));
}

/** An ETag goes alone: the date misses changes within a second, yet some servers prefer it. */
export function conditionsOf({ etag, lastModified }: Validator): HeaderRecord {
  return etag ? { "if-none-match": etag } : { "if-modified-since": lastModified! };
}
