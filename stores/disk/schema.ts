import type { Database } from "./database.ts";

/** The store's own folder. Each format has its own name, so versions never share files. */
export const FOLDER = "glide-v1";

/** The name of a folder of files. Each index, and each clearing of it, starts a new one. */
export const GENERATION = /^files-[0-9a-f]{32}$/;

// docs/stored_formats.md describes these tables.
const TABLES = `
  CREATE TABLE state (
    generation TEXT NOT NULL, last_id INTEGER NOT NULL, cleared_at REAL NOT NULL,
    entries INTEGER NOT NULL, bytes INTEGER NOT NULL);
  CREATE TABLE entries (
    id INTEGER PRIMARY KEY, source TEXT NOT NULL, name TEXT NOT NULL, length INTEGER NOT NULL,
    cost INTEGER NOT NULL, checksum INTEGER NOT NULL, used INTEGER NOT NULL, meta BLOB NOT NULL);
  CREATE UNIQUE INDEX entries_by_key ON entries (source, name);
  CREATE INDEX entries_by_use ON entries (used);
  CREATE INDEX empty_entries ON entries (source, length) WHERE length = 0;
  CREATE TABLE loose (id INTEGER PRIMARY KEY, cost INTEGER NOT NULL, since REAL NOT NULL);
  CREATE TABLE tombstones (source TEXT PRIMARY KEY, at REAL NOT NULL) WITHOUT ROWID;
  CREATE INDEX tombstones_by_time ON tombstones (at);`;

export function newGeneration(): string {
  return `files-${crypto.randomUUID().replaceAll("-", "")}`;
}

/** Makes the tables, unless this or another process already has. */
export function createTables(db: Database): void {
  const exist = (): boolean => db.row("SELECT 1 FROM sqlite_schema") !== undefined;
  if (exist()) return;
  db.exec("PRAGMA auto_vacuum = FULL");
  db.transaction(() => {
    if (exist()) return;
    db.exec(TABLES);
    db.run("INSERT INTO state VALUES (?, 0, 0, 0, 0)", newGeneration());
  });
}
