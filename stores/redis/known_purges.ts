import { ALL } from "../pending_deletes.ts";

/** How many individual purges the log and each node keep. */
export const MAX_KEPT_PURGES = 10_000;

/**
 * The purges that this node has received. Each has its position in the log, to compare with stored
 * entries, and the local time of its arrival, to compare with this node's loads.
 */
export class KnownPurges {
  readonly #sources = new Map<string, { readonly position: number; receivedAt: number }>();
  readonly #all = { position: 0, receivedAt: -Infinity };

  /** Notes the purge of a source, or of {@linkcode ALL}. */
  add(source: string, position: number, receivedAt: number): void {
    if (source === ALL) {
      this.#all.position = Math.max(this.#all.position, position);
      return this.assumeAllPurged(receivedAt);
    }
    this.#sources.delete(source);
    this.#sources.set(source, { position, receivedAt });
    if (this.#sources.size <= MAX_KEPT_PURGES) return;
    const [[oldest, purge]] = this.#sources;
    this.#sources.delete(oldest);
    this.assumeAllPurged(purge.receivedAt);
  }

  /** Any source may have been purged up to that time. */
  assumeAllPurged(until: number): void {
    this.#all.receivedAt = Math.max(this.#all.receivedAt, until);
  }

  /** Whether an entry that was written by a node at `position` in the log has been purged. */
  isPurged(source: string, position: number): boolean {
    return position < Math.max(this.#all.position, this.#sources.get(source)?.position ?? 0);
  }

  /** Whether a load that began at `startedAt` may have read what has since been purged. */
  purgedSince(source: string, startedAt: number): boolean {
    return [this.#all, this.#sources.get(source)].some((purge) => {
      if (!purge) return false;
      // If the clock was set back, a time in the future would block every write until then.
      purge.receivedAt = Math.min(purge.receivedAt, Date.now());
      return purge.receivedAt >= startedAt;
    });
  }
}
