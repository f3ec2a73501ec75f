import type { CachePolicy } from "./cache_policy.ts";
import type { HeaderRecord } from "./transport.ts";

const VERSION = 1;

/** What is kept of a reply, to ask later whether it still holds. */
export interface Validator {
  /** Names the end of the redirects, if there were any: an ETag means nothing at another URL. */
  readonly target?: string;
  readonly etag?: string;
  readonly lastModified?: string;
  readonly policy: CachePolicy;
}

/** The stored form, if there is anything to ask with. */
export function writeValidator(validator: Validator): string | undefined {
  if (!validator.etag && !validator.lastModified) return undefined;
  return `${VERSION}${JSON.stringify(validator)}`;
}

/** Undefined for what another version or another kind of fetcher wrote. */
export function readValidator(stored?: string): Validator | undefined {
  if (!stored?.startsWith(`${VERSION}{`)) return undefined;
  return JSON.parse(stored.slice(`${VERSION}`.length));
}

/** With an ETag the date is left out: it misses a change within one second, and some servers prefer it. */
export function conditionsOf({ etag, lastModified }: Validator): HeaderRecord {
  return etag ? { "if-none-match": etag } : { "if-modified-since": lastModified! };
}
