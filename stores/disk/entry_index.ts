import { Buffer } from "node:buffer";
import type { EntryKey } from "../../core/cache/cache_store.ts";
import { DamagedError, type Database } from "./database.ts";
import { GENERATION, newGeneration } from "./schema.ts";
import { addTombstone, addTombstoneForAll, deletedSince } from "./tombstones.ts";

/** The most rows that one step handles, so that none holds the lock or the event loop for long. */
export const BATCH = 128;
/** A file that is still unfinished after this long belongs to a process that died. */
const ABANDONED_MS = 60_000;
/** Eviction makes a little more room than it must, so that small writes share one round of it. */
const MAX_SLACK_BYTES = 256 * 1024;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Names a file. */
export interface FileId {
  readonly generation: string;
  readonly id: number;
}

/** What the index knows of an entry's content. */
export interface Description {
  readonly length: number;
  /** The disk space that it takes. */
  readonly cost: number;
  readonly checksum: number;
  readonly meta: string;
}

interface State {
  readonly generation: string;
  readonly entries: number;
  readonly bytes: number;
}

type Row = FileId & Omit<Description, "meta"> & { readonly meta: Uint8Array | null };
type Removed = { readonly id: number; readonly cost: number };

/**
 * Says which file holds which entry. A file is listed as "loose" before it is written and until it
 * has been removed, so no crash can leave one that the index does not know of. Methods that change
 * anything run inside the caller's transaction.
 */
export class EntryIndex {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  state(): State {
    const state = this.#db.row<State>("SELECT generation, entries, bytes FROM state");
    if (state && GENERATION.test(state.generation) && state.bytes >= 0) return state;
    throw new DamagedError("the index has lost its state");
  }

  find({ source, name }: EntryKey): (FileId & Description) | undefined {
    const found = this.#db.row<Row>(
      `SELECT generation, id, length, cost, checksum, CAST(meta AS BLOB) AS meta
       FROM entries, state WHERE source = ? AND name = ?`,
      source,
      name,
    );
    if (!found) return undefined;
    if (!GENERATION.test(found.generation)) throw new DamagedError("the index has lost its state");
    return { ...found, meta: decoder.decode(found.meta ?? undefined) };
  }

  /** Marks an entry as just used, and with it the empty entries that describe its source. */
  touch(id: number, source: string): void {
    const next = "(SELECT max(used) + 1 FROM entries)";
    this.#db.run(`UPDATE entries SET used = ${next} WHERE id = ?`, id);
    // Only the newest few, or the records of signatures long out of use would never go.
    this.#db.run(
      `UPDATE entries SET used = ${next} WHERE id IN
       (SELECT id FROM entries WHERE source = ? AND length = 0 ORDER BY id DESC LIMIT 8)`,
      source,
    );
  }

  /** Names a file that is about to be written. */
  reserve(cost: number): FileId {
    const { generation } = this.state();
    this.#db.run("UPDATE state SET last_id = last_id + 1");
    const { id } = this.#db.row<{ id: number }>("SELECT last_id AS id FROM state")!;
    this.#db.run("INSERT INTO loose VALUES (?, ?, ?)", id, cost, Date.now());
    return { generation, id };
  }

  /** Makes a written file the entry for `key`, unless a later write or delete supersedes it. */
  publish(key: EntryKey, file: FileId, entry: Description, startedAt: number): boolean {
    if (file.generation !== this.state().generation) return false;
    const old = this.find(key);
    if ((old && old.id > file.id) || deletedSince(this.#db, key.source, startedAt)) return false;
    if (!this.#db.run("DELETE FROM loose WHERE id = ? AND since > 0", file.id)) return false;
    if (old) this.remove(old);
    const { length, cost, checksum, meta } = entry;
    this.#db.run(
      "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, 0, coalesce(?, x''))",
      ...[file.id, key.source, key.name, length, cost, checksum, Buffer.from(meta)],
    );
    this.#db.run("UPDATE state SET entries = entries + 1, bytes = bytes + ?", cost);
    this.touch(file.id, key.source);
    return true;
  }

  /** Turns an entry, or a reserved file, into garbage. */
  remove({ generation, id }: FileId): void {
    if (generation !== this.state().generation) return;
    this.#db.run("UPDATE loose SET since = 0 WHERE id = ?", id);
    this.#removeWhere("id = ?", id);
  }

  removeSource(source: string): void {
    this.#removeWhere("source = ?", source);
    addTombstone(this.#db, source);
  }

  /** Removes every entry by starting a new generation. The old files are swept later. */
  removeAll(): void {
    this.#db.exec("DELETE FROM entries; DELETE FROM loose");
    this.#db.run("UPDATE state SET generation = ?, entries = 0, bytes = 0", newGeneration());
    addTombstoneForAll(this.#db);
  }

  /** Whether {@linkcode collect} has anything to do. */
  needsCleanup(budget: number): boolean {
    return this.#excess(budget) > 0 ||
      !!this.#db.row("SELECT 1 FROM loose WHERE abs(? - since) > ?", Date.now(), ABANDONED_MS);
  }

  /** Evicts a batch of entries if they exceed `budget`, and lists a batch of files to remove. */
  collect(budget: number): FileId[] {
    this.#db.run(
      "UPDATE loose SET since = 0 WHERE since <> 0 AND abs(? - since) > ?",
      Date.now(),
      ABANDONED_MS,
    );
    const slack = this.#excess(budget) > 0 ? Math.min(budget / 64, MAX_SLACK_BYTES) : 0;
    for (let evicted = 0; evicted < BATCH && this.#excess(budget, slack) > 0; evicted++) {
      if (!this.#removeWhere("id = (SELECT id FROM entries ORDER BY used LIMIT ?)", 1)) {
        throw new DamagedError("the index counts entries that it does not have");
      }
    }
    return this.#db.rows<FileId>(
      `SELECT generation, id FROM loose, state WHERE since = 0 LIMIT ${BATCH}`,
    );
  }

  /** The entries that are next to be evicted. */
  oldest(): (FileId & Removed)[] {
    return this.#db.rows(
      `SELECT generation, id, cost FROM entries, state ORDER BY used LIMIT ${BATCH}`,
    );
  }

  /** Forgets a garbage file that is gone, or postpones one that could not be removed. */
  collected({ generation, id }: FileId, gone: boolean): void {
    if (generation !== this.state().generation) return;
    if (gone) this.#db.run("DELETE FROM loose WHERE id = ?", id);
    else this.#db.run("UPDATE loose SET since = ? WHERE id = ?", Date.now(), id);
  }

  /** Bytes over budget. Unfinished files and `slack` count, but never evict the last entry. */
  #excess(budget: number, slack = 0): number {
    const { entries, bytes } = this.state();
    if (entries <= 1) return bytes - budget;
    const loose = this.#db.row<{ n: number }>("SELECT total(cost) AS n FROM loose WHERE since > 0");
    return bytes + loose!.n + slack - budget;
  }

  #removeWhere(condition: string, value: string | number): number {
    const removed = this.#db.rows<Removed>(
      `DELETE FROM entries WHERE ${condition} RETURNING id, cost`,
      value,
    );
    for (const { id, cost } of removed) {
      this.#db.run("INSERT INTO loose VALUES (?, ?, 0)", id, cost);
      this.#db.run("UPDATE state SET entries = entries - 1, bytes = bytes - ?", cost);
    }
    return removed.length;
  }
}
