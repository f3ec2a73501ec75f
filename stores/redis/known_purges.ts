import { ALL } from "../owed_deletes.ts";

/** How many purges the log and each node remember one by one. */
export const REMEMBERED = 10_000;

/**
 * The purges that this node has heard of: each one's place in the log, which orders it against
 * stored entries, and the local time of hearing it, which orders it against this node's loads.
 */
export class KnownPurges {
  readonly #sources = new Map<string, { readonly position: number; heardAt: number }>();
  readonly #all = { position: 0, heardAt: -Infinity };

  /** Notes the purge of a source, or of {@linkcode ALL}. */
  add(source: string, position: number, heardAt: number): void {
    if (source === ALL) {
      this.#all.position = Math.max(this.#all.position, position);
      return this.missedSome(heardAt);
    }
    this.#sources.delete(source);
    this.#sources.set(source, { position, heardAt });
    if (this.#sources.size <= REMEMBERED) return;
    const [[oldest, purge]] = this.#sources;
    this.#sources.delete(oldest);
    this.missedSome(purge.heardAt);
  }

  /** Any source may have been purged up to that time. */
  missedSome(until: number): void {
    this.#all.heardAt = Math.max(this.#all.heardAt, until);
  }

  /** Whether an entry that was written by a node at `position` in the log has been purged. */
  outdates(source: string, position: number): boolean {
    return position < Math.max(this.#all.position, this.#sources.get(source)?.position ?? 0);
  }

  /** Whether a load that began at `startedAt` may have read what has since been purged. */
  heardSince(source: string, startedAt: number): boolean {
    return [this.#all, this.#sources.get(source)].some((purge) => {
      if (!purge) return false;
      // If the clock was set back, this would shut out every load until it had caught up.
      purge.heardAt = Math.min(purge.heardAt, Date.now());
      return purge.heardAt >= startedAt;
    });
  }
}
