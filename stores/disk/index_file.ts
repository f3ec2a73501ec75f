import {
  chmodSync,
  closeSync,
  mkdirSync,
  openSync,
  realpathSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, inodeOf } from "../../core/platform.ts";
import { Database, forbidsWriting, isBusy, isDamaged, isReadOnly } from "./database.ts";
import { EntryIndex } from "./entry_index.ts";
import { createTables } from "./schema.ts";

/** How long a read or a write waits for another process's lock. */
const LOCK_TIMEOUT_MS = { read: 500, write: 3000 };
/** After a failure to open, calls get the same error for this long before the next try. */
const OPEN_BACKOFF_MS = 250;

type Access = keyof typeof LOCK_TIMEOUT_MS;
type Work<T> = (index: EntryIndex) => T;

interface Connection {
  readonly db: Database;
  readonly index: EntryIndex;
  readonly inode: number | null;
}

/** Opens the index on first use, reopens it if it is replaced, and recreates it if damaged. */
export class IndexFile {
  readonly #folder: string;
  readonly #path: string;
  readonly #onOpen: () => void;
  #connection?: Connection;
  #failure?: { readonly error: unknown; readonly until: number };
  /** When the index was first found locked. After the lock timeout, callers fail at once. */
  readonly #lockedSince: Partial<Record<Access, number>> = {};
  #lastLocked = 0;
  #readOnly = false;

  constructor(folder: string, onOpen: () => void) {
    this.#folder = folder;
    this.#path = join(folder, "index.sqlite");
    this.#onOpen = onOpen;
  }

  get isOpen(): boolean {
    return this.#connection !== undefined;
  }

  /** Runs `work`, as one transaction if it writes. A lock is waited for on timers. */
  async use<T>(access: Access, work: Work<T>): Promise<T> {
    for (let pause = 1;; pause = Math.min(pause * 2, 16)) {
      try {
        return this.useNow(access, work);
      } catch (error) {
        if (!isBusy(error) || !this.#mayWaitForLock(access)) throw error;
      }
      await sleep(Math.ceil(Math.random() * pause));
    }
  }

  /** Like {@linkcode use}, but throws if the index is locked. */
  useNow<T>(access: Access, work: Work<T>): T {
    try {
      return this.#attempt(access, work);
    } catch (error) {
      // A connection that was opened read-only stays so, even once the file is writable again.
      if (isReadOnly(error)) this.#readOnly = true;
      if (!isDamaged(error) && !(isReadOnly(error) && forbidsWriting(this.#path))) throw error;
      this.#readOnly = false;
      this.#discard();
      return this.#attempt(access, work);
    }
  }

  close(): void {
    this.#connection?.db.close();
    this.#connection = undefined;
  }

  #attempt<T>(access: Access, work: Work<T>): T {
    if (this.#wasReplaced() || (this.#readOnly && access === "write")) this.close();
    const { db, index } = this.#connection ?? this.#open();
    const result = access === "write" ? db.transaction(() => work(index)) : work(index);
    this.#lockedSince[access] = undefined;
    if (access === "write") this.#readOnly = false;
    return result;
  }

  #mayWaitForLock(access: Access): boolean {
    const now = performance.now();
    // After a long gap, this is probably a different lock from the one that timed out.
    if (now - this.#lastLocked > LOCK_TIMEOUT_MS.write) this.#lockedSince[access] = undefined;
    this.#lastLocked = now;
    return now - (this.#lockedSince[access] ??= now) < LOCK_TIMEOUT_MS[access];
  }

  #wasReplaced(): boolean {
    if (!this.#connection) return false;
    try {
      return inodeOf(this.#path) !== this.#connection.inode;
    } catch {
      return true;
    }
  }

  #open(): Connection {
    if (this.#failure && performance.now() < this.#failure.until) throw this.#failure.error;
    let db: Database | undefined;
    try {
      const inode = this.#createPrivately();
      db = new Database(realpathSync(this.#path));
      createTables(db);
      this.#connection = { db, index: new EntryIndex(db), inode };
    } catch (error) {
      db?.close();
      if (!isBusy(error) && !isDamaged(error)) {
        this.#failure = { error, until: performance.now() + OPEN_BACKOFF_MS };
      }
      throw error;
    }
    if (!this.#readOnly) this.#onOpen();
    return this.#connection;
  }

  /** Returns the index's inode. */
  #createPrivately(): number | null {
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    const { mode } = statSync(this.#folder);
    // This fails in a folder that another user prepared, which must not be trusted.
    if (process.platform !== "win32" && mode & 0o077) chmodSync(this.#folder, mode & 0o700);
    try {
      closeSync(openSync(this.#path, "wx", 0o600));
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
    }
    return inodeOf(this.#path);
  }

  #discard(): void {
    const alreadyDone = this.#wasReplaced();
    this.close();
    if (alreadyDone) return;
    for (const path of [`${this.#path}-journal`, this.#path]) {
      try {
        unlinkSync(path);
      } catch (error) {
        if (errorCode(error) !== "ENOENT") throw error;
      }
    }
  }
}
