import { setTimeout as sleep } from "node:timers/promises";
import type { Freshness } from "../../core/cache/freshness.ts";
import { cancelled, GlideError } from "../../core/error.ts";
import { type FetchContext, Fetched } from "../../core/registry/model_loader.ts";
import { digest } from "../digest.ts";
import { Watchdog } from "../watchdog.ts";
import { freshnessOf, policyOf, statesLifetime, stricter } from "./cache_policy.ts";
import { unpack } from "./content_encoding.ts";
import { Cookies } from "./cookies.ts";
import { networkError, outageOf, retryAfter, statusError } from "./failures.ts";
import { isPermanent, isRedirect, nextUrl } from "./redirects.ts";
import type { HeaderRecord, Reply, Transport } from "./transport.ts";
import { conditionsOf, readValidator, type Validator, writeValidator } from "./validator.ts";

/** The longest wait before each retry, in milliseconds, unless the origin asks for more. */
const BACKOFF = [100, 400];
/** The lifetime of a temporary redirect that states none, in milliseconds. */
const TEMPORARY_REDIRECT_MS = 120_000;

const DEFAULT_HEADERS = { "accept": "image/*,*/*;q=0.8", "user-agent": "glide-deno" };

/** What to download, and through what. */
export interface Download {
  readonly url: string;
  /** The caller's own headers. */
  readonly headers: HeaderRecord;
  readonly transport: Transport;
  /** Whether the transport signs with our own keys, which are part of every cache key. */
  readonly signed?: boolean;
}

/** The state of one try of a download, with its redirects. */
interface DownloadState extends Download {
  readonly context: FetchContext;
  readonly watchdog: Watchdog;
  /** The URL, and each one that it has redirected to. */
  readonly visited: URL[];
  readonly cookies: Cookies;
}

/** Downloads a URL, or revalidates the cached copy. Transient failures get two retries. */
export async function download(
  what: Download,
  context: FetchContext,
): Promise<Fetched<Uint8Array>> {
  const watchdog = new Watchdog(context.timeouts, context.signal);
  return await retrying(what, context, watchdog).finally(() => watchdog[Symbol.dispose]());
}

async function retrying(
  what: Download,
  context: FetchContext,
  watchdog: Watchdog,
): Promise<Fetched<Uint8Array>> {
  const failures: GlideError[] = [];
  while (true) {
    const visited = [new URL(what.url)];
    try {
      return await followRedirects({ ...what, context, watchdog, visited, cookies: new Cookies() });
    } catch (thrown) {
      if (context.signal.aborted) throw cancelled();
      const url = visited.at(-1)!;
      if (watchdog.timeout) throw final(watchdog.timeout, failures, outageOf(url, what.transport));
      const error = networkError(thrown, url, what.transport);
      const delay = delayBeforeRetry(error, failures.length);
      if (delay === undefined || !watchdog.allows(delay)) {
        throw failures.length === 0 ? error : final(error, [...failures, error]);
      }
      failures.push(error);
      watchdog.touch(delay);
      // If the sleep is aborted, the next try fails at once with the abort's reason.
      await sleep(delay, undefined, { signal: watchdog.signal }).catch(() => {});
    }
  }
}

function delayBeforeRetry(error: GlideError, retries: number): number | undefined {
  const asked = retryAfter.get(error);
  if (asked === undefined || retries >= BACKOFF.length) return undefined;
  return Math.max(asked, BACKOFF[retries] * (1 - Math.random() / 2));
}

function final(error: GlideError, causes: GlideError[], outage = error.outage): GlideError {
  const { code, message, status, expiresAt } = error;
  return new GlideError(code, message, { status, expiresAt, causes, outage });
}

async function followRedirects(state: DownloadState): Promise<Fetched<Uint8Array>> {
  const { context, watchdog, visited, cookies, signed } = state;
  const stored = readValidator(context.validator);
  const personal = Object.keys(state.headers).length > 0;
  const redirects: Freshness[] = [];
  let maxTtl = Infinity;
  let cookiesSince = 0;
  while (true) {
    const target = visited.length > 1 ? digest(visited.at(-1)!.href) : undefined;
    const known = stored?.target === target ? stored : undefined;
    const reply = await send(state, known);
    try {
      watchdog.touch();
      const now = Date.now();
      const kept = reply.status === 304 ? known : undefined;
      const policy = policyOf(reply, now, kept?.policy);
      const own = freshnessOf(policy, { now, personal, signed, maxTtl, age: reply.header("age") });
      if (isRedirect(reply)) {
        if (await cookies.take(reply, visited.at(-1)!)) cookiesSince = visited.length;
        visited.push(nextUrl(reply, visited, cookiesSince));
        if (!isPermanent(reply) && !statesLifetime(policy)) maxTtl = TEMPORARY_REDIRECT_MS;
        // A redirect that says nothing about caching leaves the rest to its target.
        if (policy.cacheControl !== undefined || statesLifetime(policy)) redirects.push(own);
        continue;
      }
      if (!kept && (reply.status < 200 || reply.status > 299)) {
        const { expiresAt } = redirects.reduce(stricter, own);
        const stated = statesLifetime(policy) || own.scope === "no-store";
        // A lifetime of zero must count as expired, even within this millisecond.
        throw statusError(reply, stated ? expiresAt! - Number(expiresAt === now) : undefined);
      }
      const etag = reply.header("etag") ?? kept?.etag;
      const lastModified = reply.header("last-modified") ?? kept?.lastModified;
      const validator = writeValidator({ target, etag, lastModified, policy });
      const freshness = { ...redirects.reduce(stricter, own), validator };
      return new Fetched(kept ? undefined : await bodyOf(reply, state), freshness);
    } finally {
      await reply.close();
    }
  }
}

function send(
  { visited, headers, transport, watchdog, cookies }: DownloadState,
  known?: Validator,
): Promise<Reply> {
  watchdog.signal.throwIfAborted();
  // After a cross-origin redirect the caller's headers are dropped, even back at the first origin.
  const isSameOrigin = visited.every(({ origin }) => origin === visited[0].origin);
  return transport({
    method: "GET",
    url: visited.at(-1)!,
    signal: watchdog.signal,
    headers: {
      ...DEFAULT_HEADERS,
      ...cookies.addTo(isSameOrigin ? headers : {}, visited.at(-1)!),
      ...(known && conditionsOf(known)),
      // Pictures are already compressed. This also stops fetch from inflating some without a bound.
      "accept-encoding": "identity",
    },
  });
}

async function bodyOf(reply: Reply, { context, watchdog }: DownloadState): Promise<Uint8Array> {
  const length = reply.header("transfer-encoding") ? NaN : Number(reply.header("content-length"));
  const body = watchdog.watch(reply.body);
  const unpacked = unpack(body, reply.header("content-encoding") ?? "", context.limits);
  return await context.read(unpacked ?? body, !unpacked && length >= 0 ? length : undefined);
}
