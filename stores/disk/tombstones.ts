import type { Database } from "./database.ts";

const KEEP_MS = 60 * 60_000;

/** Records that a source was deleted now. */
export function addTombstone(db: Database, source: string): void {
  const now = Date.now();
  // Expired tombstones advance `cleared_at`, so dropping them cannot admit a stale write.
  db.run(
    `UPDATE state SET cleared_at =
       max(cleared_at, coalesce((SELECT max(at) FROM tombstones WHERE at < ?), 0))`,
    now - KEEP_MS,
  );
  db.run("DELETE FROM tombstones WHERE at < ?", now - KEEP_MS);
  db.run("INSERT OR REPLACE INTO tombstones VALUES (?, ?)", source, now);
}

/** Records that every source was deleted now. */
export function addTombstoneForAll(db: Database): void {
  db.run("DELETE FROM tombstones");
  db.run("UPDATE state SET cleared_at = ?", Date.now());
}

/** Whether a source was deleted at or after `time`. */
export function deletedSince(db: Database, source: string, time: number): boolean {
  const deleted = db.row(
    `SELECT 1 FROM state WHERE cleared_at >= ?2
     UNION ALL SELECT 1 FROM tombstones WHERE source = ?1 AND at >= ?2`,
    source,
    time,
  );
  if (!deleted) return false;
  // If the clock was set back, times in the future would block every write until it caught up.
  db.run("UPDATE state SET cleared_at = ?1 WHERE cleared_at > ?1", Date.now());
  db.run("UPDATE tombstones SET at = ?1 WHERE at > ?1", Date.now());
  return true;
}
