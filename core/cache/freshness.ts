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
