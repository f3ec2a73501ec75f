import type { Database } from "./database.ts";

const KEEP_MS = 60 * 60_000;

/** Records that a source was deleted now. */
export function bury(db: Database, source: string): void {
  const now = Date.now();
  // Old tombstones merge into the time of the last clearing, so forgetting them lets nothing in.
  db.run(
    `UPDATE state SET cleared_at =
       max(cleared_at, coalesce((SELECT max(at) FROM tombstones WHERE at < ?), 0))`,
    now - KEEP_MS,
  );
  db.run("DELETE FROM tombstones WHERE at < ?", now - KEEP_MS);
  db.run("INSERT OR REPLACE INTO tombstones VALUES (?, ?)", source, now);
}

/** Records that every source was deleted now. */
export function buryAll(db: Database): void {
  db.run("DELETE FROM tombstones");
  db.run("UPDATE state SET cleared_at = ?", Date.now());
}

/** Whether a source was deleted at or after `time`. */
export function buriedSince(db: Database, source: string, time: number): boolean {
  const buried = db.row(
    `SELECT 1 FROM state WHERE cleared_at >= ?2
     UNION ALL SELECT 1 FROM tombstones WHERE source = ?1 AND at >= ?2`,
    source,
    time,
  );
  if (!buried) return false;
  // If the clock was set back, these would shut out every load until it had caught up.
  db.run("UPDATE state SET cleared_at = ?1 WHERE cleared_at > ?1", Date.now());
  db.run("UPDATE tombstones SET at = ?1 WHERE at > ?1", Date.now());
  return true;
}
