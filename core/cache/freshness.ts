import type { GlideError } from "../error.ts";

/** How long a source stays valid. Times are in milliseconds since the epoch. */
export interface Freshness {
  /** When the source must be checked again. Without it, never. */
  readonly expiresAt?: number;
  /** Until then, an expired picture is delivered at once and checked in the background. */
  readonly staleWhileRevalidateUntil?: number;
  /** Until then, an expired picture is delivered when the origin answers with a server error. */
  readonly staleIfErrorUntil?: number;
  /** Whether an expired picture is withheld even when its origin cannot be reached. */
  readonly mustRevalidate?: boolean;
  /** `"private"` is kept in memory only and `"no-store"` nowhere. Default: `"public"`. */
  readonly scope?: "public" | "private" | "no-store";
  /** Whatever the fetcher needs to ask "has it changed?". It gets this back unread. */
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
export function servesDespite(error: GlideError, freshness: Freshness): boolean {
  if (freshness.scope === "no-store" || freshness.mustRevalidate) return false;
  if (error.code === "NETWORK" || error.code === "TIMEOUT") return true;
  return (error.status ?? 0) >= 500 && Date.now() < (freshness.staleIfErrorUntil ?? 0);
}
