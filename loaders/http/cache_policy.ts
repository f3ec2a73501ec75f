import { type Freshness, strictestForBrowsers } from "../../core/cache/freshness.ts";
import type { Reply } from "./transport.ts";

/** The lifetime of a reply that gives none. */
const ONE_DAY = 86_400_000;
/** HTTP caches read any larger number of seconds as this. */
const MAX_SECONDS = 2 ** 31;

/** What a reply says about caching, in a form that outlives it: a 304 need not say it again. */
export interface CachePolicy {
  readonly cacheControl?: string;
  /** Expires, in milliseconds after the reply. */
  readonly expiresIn?: number;
  /** Whether `Vary: *` forbids reuse without asking. */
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

/** Whether a reply says how long it holds, even if that is not at all. */
export function statesLifetime({ cacheControl, expiresIn, variesAlways }: CachePolicy): boolean {
  const directives = parseDirectives(cacheControl);
  return expiresIn !== undefined || variesAlways === true || directives.get("no-cache") === "" ||
    ["max-age", "s-maxage", "no-store"].some((name) => directives.has(name));
}

/** What else decides a reply's freshness. */
export interface Circumstances {
  /** When the reply arrived. */
  readonly now: number;
  /** Its Age header. */
  readonly age?: string;
  /** Whether the caller sent headers of their own, which are then part of every key. */
  readonly personal: boolean;
  /** Whether we signed the request with keys of our own, so that what is private is ours. */
  readonly signed?: boolean;
  /** The longest lifetime that counts, in milliseconds. */
  readonly longest?: number;
}

/** Reads a policy as a shared cache does, except that a caller's own headers give them their own. */
export function freshnessOf(policy: CachePolicy, circumstances: Circumstances): Freshness {
  const { now, age, personal, signed, longest = Infinity } = circumstances;
  const directives = parseDirectives(policy.cacheControl);
  const has = (name: string) => directives.has(name);
  const duration = (name: string) => has(name) ? milliseconds(directives.get(name)) : undefined;
  const isPrivate = has("private") && !signed;
  if (has("no-store") || (isPrivate && !personal)) return { scope: "no-store", expiresAt: now };

  // With field names, no-cache is about those headers and not the body.
  const alwaysAsk = directives.get("no-cache") === "" || policy.variesAlways === true;
  const lifetime = (isPrivate ? undefined : duration("s-maxage")) ?? duration("max-age") ??
    policy.expiresIn;
  const left = alwaysAsk ? 0 : lifetime === undefined ? ONE_DAY : lifetime - milliseconds(age);
  const expiresAt = now + Math.min(left, longest);
  const forBrowsers = Math.min(duration("max-age") ?? Math.max(policy.expiresIn ?? 0, 0), longest);
  const hasTwoLifetimes = has("s-maxage") && !isPrivate && !alwaysAsk && forBrowsers !== lifetime;
  const until = Math.max(expiresAt, now + forBrowsers - milliseconds(age));
  // s-maxage implies proxy-revalidate, but origins commonly pair it with leave to serve stale.
  const sharedMustAsk = has("proxy-revalidate") ||
    (has("s-maxage") && !has("stale-while-revalidate") && !has("stale-if-error"));
  const mustRevalidate = alwaysAsk || has("must-revalidate") || (sharedMustAsk && !isPrivate);
  const grace = (name: string) =>
    has(name) && !mustRevalidate ? expiresAt + duration(name)! : undefined;
  return {
    scope: isPrivate ? "private" : "public",
    expiresAt,
    ...(lifetime === undefined && !alwaysAsk && left <= longest && { assumed: true }),
    ...(hasTwoLifetimes && { browser: { lifetime: forBrowsers, until } }),
    mustRevalidate,
    staleWhileRevalidateUntil: grace("stale-while-revalidate"),
    staleIfErrorUntil: grace("stale-if-error"),
  };
}

/** The freshness of something that rests on two replies, such as a redirect and its target. */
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
