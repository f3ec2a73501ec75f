/** How long a file is assumed unchanged without a check, in milliseconds. */
export const FILE_LIFETIME = 1000;

/** A value for each absolute path, which expires after `FILE_LIFETIME`. */
class ExpiringMap<Value> {
  /** The oldest comes first. */
  readonly #entries = new Map<string, { value: Value; expiresAt: number }>();

  get(path: string): Value | undefined {
    const entry = this.#entries.get(path);
    return entry && Date.now() <= entry.expiresAt ? entry.value : undefined;
  }

  set(path: string, value: Value): void {
    const now = Date.now();
    this.#entries.delete(path);
    for (const [oldest, { expiresAt }] of this.#entries) {
      if (expiresAt >= now) break;
      this.#entries.delete(oldest);
    }
    this.#entries.set(path, { value, expiresAt: now + FILE_LIFETIME });
  }
}

const reads = new ExpiringMap<true>();
const rewrites = new ExpiringMap<string>();

/** Notes that a file was read, so the caches may now hold its content. */
export function noteRead(path: string): void {
  reads.set(path, true);
}

/** Notes that we have replaced a file. */
export function noteWrite(path: string): void {
  if (reads.get(path)) rewrites.set(path, crypto.randomUUID());
}

/** A cache variant for a file that we replaced, while the old content may still be cached. */
export function rewriteOf(path: string): string | undefined {
  return rewrites.get(path);
}
