import { GlideError } from "../error.ts";

/** How long a source stays valid. Times are in milliseconds since the epoch. */
export interface Freshness {
  /** When the source must be checked again. Without it, never. */
  readonly expiresAt?: number;
  /**
   * Set where the origin gives browsers another lifetime than shared caches, as `max-age` does
   * beside `s-maxage`. A browser may keep a copy for `lifetime` milliseconds, but not past `until`.
   */
  readonly browser?: { readonly lifetime: number; readonly until: number };
  /** Until then, an expired picture is delivered at once and checked in the background. */
  readonly staleWhileRevalidateUntil?: number;
  /** Until then, an expired picture is delivered when the origin answers with a server error. */
  readonly staleIfErrorUntil?: number;
  /** Whether an expired picture is withheld even when its origin cannot be reached. */
  readonly mustRevalidate?: boolean;
  /** `"private"` is kept in memory only and `"no-store"` nowhere. Default: `"public"`. */
  readonly scope?: "public" | "private" | "no-store";
  /** Whether `expiresAt` is a guess, because the origin named no lifetime. */
  readonly assumed?: boolean;
  /**
   * On a result made of both local and remote sources: when the remote ones expire. A file's expiry
   * is within a second, but only because it is cheap to check again.
   */
  readonly remoteExpiresAt?: number;
  /** What the fetcher needs to revalidate, such as an ETag. It is passed back unchanged. */
  readonly validator?: string;
}

export function isFresh({ scope, expiresAt }: Freshness): boolean {
  return scope !== "no-store" && (expiresAt === undefined || Date.now() < expiresAt);
}

export function isPublic({ scope = "public" }: Freshness): boolean {
  return scope === "public";
}

/** Whether an expired picture may be delivered while it is being checked. */
export function servesWhileRevalidating(
  { scope, staleWhileRevalidateUntil = 0 }: Freshness,
): boolean {
  return scope !== "no-store" && Date.now() < staleWhileRevalidateUntil;
}

/** Whether an expired picture may be delivered after its check failed with `error`. */
export function servesDespite(
  error: Pick<GlideError, "code" | "status">,
  freshness: Freshness,
): boolean {
  if (freshness.scope === "no-store" || freshness.mustRevalidate) return false;
  if (error.code === "NETWORK" || error.code === "TIMEOUT") return true;
  return (error.status ?? 0) >= 500 && Date.now() < (freshness.staleIfErrorUntil ?? 0);
}

/** The 4xx statuses that ask for another try, and say nothing of the picture. */
const RETRYABLE_STATUSES = [408, 425, 429];

/** Whether a failed fetch shows that the picture is gone or refused, so that no copy may be used. */
export function isWithdrawal(error: unknown): boolean {
  if (!(error instanceof GlideError)) return false;
  const { code, status = 0 } = error;
  return code === "NOT_FOUND" || code === "FORBIDDEN" ||
    (status >= 400 && status < 500 && !RETRYABLE_STATUSES.includes(status));
}

/** Makes `freshness` public, and extends it to at least `milliseconds` from now. */
export function lastingAtLeast(milliseconds: number, freshness: Freshness): Freshness {
  const { scope, expiresAt = Infinity, browser, ...rest } = freshness;
  const until = Math.max(scope === "no-store" ? 0 : expiresAt, Date.now() + milliseconds);
  if (until === Infinity) return rest;
  if (!browser) return { ...rest, expiresAt: until };
  const lifetime = Math.max(browser.lifetime, milliseconds);
  return {
    ...rest,
    expiresAt: until,
    browser: { lifetime, until: Math.max(browser.until, until) },
  };
}

/** The strictest browser lifetime among these, or undefined if none of them sets one. */
export function strictestForBrowsers(all: readonly Freshness[]): Freshness["browser"] {
  if (!all.some(({ browser }) => browser)) return undefined;
  return {
    lifetime: Math.min(...all.map(({ browser }) => browser?.lifetime ?? Infinity)),
    until: Math.min(
      ...all.map(({ browser, expiresAt }) => browser?.until ?? expiresAt ?? Infinity),
    ),
  };
}

/** The freshness of a result made from all of these: it allows only what each of them allows. */
export function strictest(all: readonly Freshness[]): Freshness {
  const earliest = (grace?: "staleWhileRevalidateUntil" | "staleIfErrorUntil") =>
    Math.min(
      ...all.map((each) => Math.max(each.expiresAt ?? Infinity, grace ? each[grace] ?? 0 : 0)),
    );
  const expiresAt = earliest();
  const beyond = (time: number) => time > expiresAt && time < Infinity ? time : undefined;
  return {
    expiresAt: expiresAt < Infinity ? expiresAt : undefined,
    browser: strictestForBrowsers(all),
    staleWhileRevalidateUntil: beyond(earliest("staleWhileRevalidateUntil")),
    staleIfErrorUntil: beyond(earliest("staleIfErrorUntil")),
    mustRevalidate: all.some(({ mustRevalidate }) => mustRevalidate) || undefined,
    scope: (["no-store", "private"] as const).find((scope) =>
      all.some((each) => each.scope === scope)
    ),
  };
}
