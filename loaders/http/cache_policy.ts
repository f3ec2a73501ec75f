import { type Freshness, strictestForBrowsers } from "../../core/cache/freshness.ts";
import type { Reply } from "./transport.ts";

/** The lifetime of a reply that gives none. */
const ONE_DAY = 86_400_000;
/** HTTP caches read any larger number of seconds as this. */
const MAX_SECONDS = 2 ** 31;

/** A reply's caching headers, kept because a later 304 need not repeat them. */
export interface CachePolicy {
  readonly cacheControl?: string;
  /** Expires, in milliseconds after the reply. */
  readonly expiresIn?: number;
  /** Whether `Vary: *` forbids reuse without revalidation. */
  readonly variesAlways?: boolean;
}

/** A reply's policy, with `earlier` standing in for the headers that it leaves out. */
export function policyOf(reply: Reply, now: number, earlier: CachePolicy = {}): CachePolicy {
  const expires = reply.header("expires");
  const vary = reply.header("vary");
  return {
    cacheControl: reply.header("cache-control") ?? earlier.cacheControl ??
      (/\bno-cache\b/i.test(reply.header("pragma") ?? "") ? "no-cache" : undefined),
    expiresIn: expires === undefined ? earlier.expiresIn : timeUntil(expires, reply, now) ?? 0,
    variesAlways: vary === undefined ? earlier.variesAlways : vary.includes("*") || undefined,
  };
}

/** The milliseconds until an HTTP date, by the origin's own clock where the reply gives it. */
export function timeUntil(date: string, reply: Reply, now: number): number | undefined {
  const time = parseDate(date);
  return time === undefined ? undefined : time - (parseDate(reply.header("date")) ?? now);
}

function parseDate(text = ""): number | undefined {
  // Date.parse alone would read "3600" as a year, and a date without a zone as local time.
  if (!/[a-z]{3}.*\d\d:\d\d/i.test(text)) return undefined;
  const time = Date.parse(/GMT|UTC|[+-]\d{4}$/i.test(text) ? text : `${text} GMT`);
  return Number.isNaN(time) ? undefined : time;
}

/** Whether a reply states a lifetime, even one of zero. */
export function statesLifetime({ cacheControl, expiresIn, variesAlways }: CachePolicy): boolean {
  const directives = parseDirectives(cacheControl);
  return expiresIn !== undefined || variesAlways === true || directives.get("no-cache") === "" ||
    ["max-age", "s-maxage", "no-store"].some((name) => directives.has(name));
}

/** What else decides a reply's freshness. */
export interface FreshnessContext {
  /** When the reply arrived. */
  readonly now: number;
  /** Its Age header. */
  readonly age?: string;
  /** Whether the caller sent headers of their own, which are then part of every key. */
  readonly personal: boolean;
  /** Whether we signed the request with our own keys, in which case `private` is ignored. */
  readonly signed?: boolean;
  /** The longest lifetime that counts, in milliseconds. */
  readonly maxTtl?: number;
}

/** Reads a policy as a shared cache does, or as a private one if the caller sent headers. */
export function freshnessOf(policy: CachePolicy, context: FreshnessContext): Freshness {
  const { now, age, personal, signed, maxTtl = Infinity } = context;
  const directives = parseDirectives(policy.cacheControl);
  const has = (name: string) => directives.has(name);
  const duration = (name: string) => has(name) ? milliseconds(directives.get(name)) : undefined;
  const isPrivate = has("private") && !signed;
  if (has("no-store") || (isPrivate && !personal)) return { scope: "no-store", expiresAt: now };

  // With field names, no-cache is about those headers and not the body.
  const noCache = directives.get("no-cache") === "" || policy.variesAlways === true;
  const lifetime = (isPrivate ? undefined : duration("s-maxage")) ?? duration("max-age") ??
    policy.expiresIn;
  const left = noCache ? 0 : lifetime === undefined ? ONE_DAY : lifetime - milliseconds(age);
  const expiresAt = now + Math.min(left, maxTtl);
  const forBrowsers = Math.min(duration("max-age") ?? Math.max(policy.expiresIn ?? 0, 0), maxTtl);
  const hasTwoLifetimes = has("s-maxage") && !isPrivate && !noCache && forBrowsers !== lifetime;
  const until = Math.max(expiresAt, now + forBrowsers - milliseconds(age));
  // s-maxage implies proxy-revalidate, but origins commonly pair it with stale-* directives.
  const proxyRevalidate = has("proxy-revalidate") ||
    (has("s-maxage") && !has("stale-while-revalidate") && !has("stale-if-error"));
  const mustRevalidate = noCache || has("must-revalidate") || (proxyRevalidate && !isPrivate);
  const grace = (name: string) =>
    has(name) && !mustRevalidate ? expiresAt + duration(name)! : undefined;
  return {
    scope: isPrivate ? "private" : "public",
    expiresAt,
    ...(lifetime === undefined && !noCache && left <= maxTtl && { assumed: true }),
    ...(hasTwoLifetimes && { browser: { lifetime: forBrowsers, until } }),
    mustRevalidate,
    staleWhileRevalidateUntil: grace("stale-while-revalidate"),
    staleIfErrorUntil: grace("stale-if-error"),
  };
}

/** The freshness of a result that depends on two replies, such as a redirect and its target. */
export function stricter(a: Freshness, b: Freshness): Freshness {
  const earlier = (until: keyof Freshness & `${string}Until`) =>
    a[until] === undefined && b[until] === undefined
      ? undefined
      : Math.min(a[until] ?? a.expiresAt!, b[until] ?? b.expiresAt!);
  return {
    ...(a.expiresAt! < b.expiresAt! ? a : b),
    scope: (["no-store", "private"] as const).find((s) => a.scope === s || b.scope === s) ??
      "public",
    browser: strictestForBrowsers([a, b]),
    mustRevalidate: a.mustRevalidate || b.mustRevalidate,
    staleWhileRevalidateUntil: earlier("staleWhileRevalidateUntil"),
    staleIfErrorUntil: earlier("staleIfErrorUntil"),
  };
}

/** Of a repeated directive, the first counts. */
function parseDirectives(cacheControl = ""): Map<string, string> {
  const directives = new Map<string, string>();
  for (const match of cacheControl.matchAll(/([\w-]+)(?:\s*=\s*(?:"([^"]*)"|([^\s,;]*)))?/g)) {
    const name = match[1].toLowerCase();
    if (!directives.has(name)) directives.set(name, match[2] ?? match[3] ?? "");
  }
  return directives;
}

/** A malformed or negative number of seconds counts as none. */
function milliseconds(seconds = ""): number {
  return 1000 * Math.min(Math.max(parseInt(seconds, 10) || 0, 0), MAX_SECONDS);
}
