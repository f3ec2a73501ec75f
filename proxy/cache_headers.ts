import { crc32 } from "node:zlib";
import type { Freshness, LoadResult, Timings } from "../mod.ts";
import type { Dialect } from "./dialects/dialect.ts";

/** How long clients may keep the answers to one URL, where that is not the source's to say. */
export interface Lifetime {
  /** Seconds that take the place of the source's lifetime. */
  readonly maxAge?: number;
  /** A dialect's own rules, for when there is no `maxAge`. */
  readonly defaults?: Dialect["lifetimes"];
  /** Whether the source is a file, whose lifetime is ours to choose. */
  readonly isFile?: boolean;
  /** When the URL's signature expires, in milliseconds since the epoch. */
  readonly expiresAt: number;
}

const YEAR = 365 * 24 * 3600;
/** The engine looks at a file again after a second, which is too soon for browsers. */
const FILE_MAX_AGE = 3600;

export function lifetimeOf(
  source: { readonly isFile: boolean },
  maxAge: number | undefined,
  expiresAt = Infinity,
): Lifetime {
  return { maxAge, isFile: source.isFile, expiresAt };
}

export function cacheControl(result: LoadResult<unknown>, lifetime: Lifetime, now: number): string {
  const { freshness, stale } = result;
  const { scope = "public", expiresAt = Infinity, remoteExpiresAt, browser } = freshness;
  if (scope === "no-store") return scope;
  const secondsTo = (time: number) =>
    Math.max(0, Math.min(YEAR, Math.floor((Math.min(time, lifetime.expiresAt) - now) / 1000)));
  const fixed = stale ? undefined : lifetime.maxAge ?? defaultMaxAge(freshness, lifetime, now);
  if (fixed !== undefined) return `${scope}, max-age=${secondsTo(now + fixed * 1000)}`;

  const holdsFile = !stale && (lifetime.isFile || remoteExpiresAt !== undefined);
  const fileUntil = holdsFile ? now + (lifetime.defaults?.file ?? FILE_MAX_AGE) * 1000 : Infinity;
  const shared = secondsTo(
    holdsFile ? Math.min(fileUntil, remoteExpiresAt ?? Infinity) : expiresAt,
  );
  const least = Math.min(shared, lifetime.defaults?.least ?? 0);
  const own = browser && !stale
    ? Math.max(least, secondsTo(Math.min(now + browser.lifetime, browser.until, fileUntil)))
    : shared;
  const grace = (directive: string, until = 0) =>
    secondsTo(until) > shared ? `, ${directive}=${secondsTo(until) - shared}` : "";
  return `${scope}, max-age=${own}` + (own === shared ? "" : `, s-maxage=${shared}`) +
    (freshness.mustRevalidate ? ", must-revalidate" : "") +
    grace("stale-while-revalidate", freshness.staleWhileRevalidateUntil) +
    grace("stale-if-error", freshness.staleIfErrorUntil);
}

/** The seconds that a dialect gives a remote source in place of its origin's, if it does. */
function defaultMaxAge(
  { assumed, expiresAt = Infinity, remoteExpiresAt = expiresAt }: Freshness,
  { defaults, isFile }: Lifetime,
  now: number,
): number | undefined {
  if (!defaults || isFile) return undefined;
  const { unstated, least } = defaults;
  if (assumed && unstated !== undefined) return Math.max(unstated, least ?? 0);
  return least && remoteExpiresAt < now + least * 1000 ? least : undefined;
}

/** Names an answer's sources to CDNs, which have two headers for that. */
export function tagHeaders(sources: readonly { readonly tag: string }[]): string[][] {
  const tags = [...new Set(sources.map(({ tag }) => tag))];
  return tags.length ? [["cache-tag", tags.join(",")], ["surrogate-key", tags.join(" ")]] : [];
}

/** RFC 9211's account of how the request was served. `detail` is Glide's data source. */
export function cacheStatus(result: LoadResult<unknown>, now: number): string {
  const { dataSource, stale, revalidated, freshness } = result;
  const outcome = revalidated
    ? "fwd=stale"
    : dataSource === "remote" || dataSource === "local"
    ? "fwd=miss"
    : stale
    ? `hit; ttl=${Math.min(-1, Math.floor(((freshness.expiresAt ?? now) - now) / 1000))}`
    : "hit";
  return `glide; ${outcome}; detail=${dataSource}`;
}

export function serverTiming(timings: Timings, total: number): string {
  let header = "";
  for (const stage in timings) {
    const milliseconds = timings[stage as keyof Timings];
    if (milliseconds > 0) header += `${stage};dur=${milliseconds.toFixed(1)}, `;
  }
  return `${header}total;dur=${Math.round(total * 10) / 10}`;
}

const etags = new WeakMap<Uint8Array, string>();

/** A tag only tells apart the versions of one URL, for which a checksum will do, and is cheap. */
export function etagOf(bytes: Uint8Array): string {
  let etag = etags.get(bytes);
  if (!etag) etags.set(bytes, etag = `"${bytes.length.toString(36)}-${crc32(bytes).toString(36)}"`);
  return etag;
}

/** Whether an `If-None-Match` header names `etag`. A CDN may have made the tag weak. */
export function matchesEtag(header: string | null, etag: string): boolean {
  return header !== null && (header === "*" || header.includes(etag));
}
