import { closeSync, openSync, readSync } from "node:fs";
import process from "node:process";
import type { DatabaseSync, SQLInputValue, StatementSync } from "node:sqlite";
import { messageOf } from "../../core/error.ts";

// A rollback journal, not a write-ahead log: the log's memory-mapped file kills the process when
// something truncates it, and cannot be read in a read-only folder. Nothing is flushed to the
// device, since checksums catch whatever a power cut tears.
const SETTINGS = `
  PRAGMA busy_timeout = 0;
  PRAGMA page_size = 1024;
  PRAGMA synchronous = OFF;
  PRAGMA journal_mode = PERSIST;
  PRAGMA journal_size_limit = 65536;
  PRAGMA temp_store = MEMORY;
  PRAGMA cache_size = -8192;`;

const WRITE_VERSION = { offset: 18, highest: 2 };

const BUSY = 5;
const READONLY = 8;
const FULL = 13;
/** SQLite's ERROR (such as a missing table), CORRUPT, CONSTRAINT, MISMATCH and NOTADB. */
const DAMAGED = [1, 11, 19, 20, 26];

/** The database holds something that we never wrote. */
export class DamagedError extends Error {}

/** Whether another process holds the lock. */
export function isBusy(error: unknown): boolean {
  return resultCode(error) === BUSY;
}

/** Whether the volume, or our quota on it, has no room. This covers the entries' files too. */
export function isFull(error: unknown): boolean {
  // Deno gives a quota's error no code.
  return resultCode(error) === FULL ||
    /ENOSPC|EDQUOT|no space left|not enough space|quota exceeded/i.test(messageOf(error));
}

export function isReadOnly(error: unknown): boolean {
  return resultCode(error) === READONLY;
}

/** Whether the fault is in the database's content, as opposed to the disk under it. */
export function isDamaged(error: unknown): boolean {
  // A RangeError is a number too large for us to have written.
  return error instanceof DamagedError || error instanceof RangeError ||
    DAMAGED.includes(resultCode(error));
}

/** Whether the file is read-only because its header names a format that SQLite cannot write. */
export function forbidsWriting(path: string): boolean {
  const header = new Uint8Array(WRITE_VERSION.offset + 1);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  return header[WRITE_VERSION.offset] > WRITE_VERSION.highest;
}

function resultCode(error: unknown): number {
  return error instanceof Error && "errcode" in error ? Number(error.errcode) & 0xff : 0;
}

/** An SQLite connection that never waits for a lock, and prepares each statement once. */
export class Database {
  readonly #db: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();

  constructor(path: string) {
    // Not a static import: an older Node lacks it, and must still reach our version check.
    this.#db = new (process.getBuiltinModule("node:sqlite").DatabaseSync)(path);
    try {
      this.exec(SETTINGS);
    } catch (error) {
      this.#db.close();
      throw error;
    }
  }

  /** Runs statements one by one, because in Deno the errors of `exec` carry no SQLite code. */
  exec(script: string): void {
    for (const sql of script.split(";")) if (sql.trim()) this.#db.prepare(sql).all();
  }

  /** Returns the number of rows changed. */
  run(sql: string, ...values: SQLInputValue[]): number {
    return Number(this.#prepare(sql).run(...values).changes);
  }

  row<Row>(sql: string, ...values: SQLInputValue[]): Row | undefined {
    return this.#prepare(sql).get(...values) as Row | undefined;
  }

  rows<Row>(sql: string, ...values: SQLInputValue[]): Row[] {
    return this.#prepare(sql).all(...values) as Row[];
  }

  transaction<T>(work: () => T): T {
    this.run("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } catch (error) {
      if (this.#db.isTransaction) this.#db.exec("ROLLBACK");
      throw error;
    }
  }

  close(): void {
    this.#db.close();
  }

  #prepare(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, statement = this.#db.prepare(sql));
    return statement;
  }
}
