import { join, resolve } from "node:path";
import type { CacheStore, EntryKey, StoredEntry } from "../core/cache/cache_store.ts";
import { integerIn, invalid, oneOf } from "../core/validate.ts";
import { CacheFolder } from "./disk/cache_folder.ts";
import { defaultDirectory } from "./disk/default_directory.ts";
import { FOLDER } from "./disk/schema.ts";
import { ALL } from "./pending_deletes.ts";

/** Where a {@linkcode DiskStore} lives and how large it grows. */
export interface DiskStoreOptions {
  /**
   * The store keeps to a folder of its own inside this one. Default: `glide-deno` in the user's
   * cache folder; without permission to use that, nothing is stored.
   */
  readonly directory?: string;
  /** The most disk space to use. An entry of more than half of it is not kept. Default: 250 MiB. */
  readonly maxBytes?: number;
}

/**
 * The default persistent cache: a folder of checksummed files that drops the least recently used.
 * Processes can share one folder.
 *
 * @example
 * ```ts
 * import { mkdtempSync } from "node:fs";
 * import { tmpdir } from "node:os";
 * import { DiskStore, Glide } from "@glide-deno/glide";
 *
 * const directory = mkdtempSync(`${tmpdir()}/pictures-`);
 * await using glide = new Glide({ diskCache: new DiskStore({ directory, maxBytes: 2 ** 30 }) });
 * ```
 */
export class DiskStore implements CacheStore {
  readonly #directory?: string;
  readonly #maxBytes: number;
  /** Undefined until first used; null if there is no folder that we may use. */
  #opened?: CacheFolder | null;

  /** Checks the options. The folder is not touched until it is needed. */
  constructor(options: DiskStoreOptions = {}) {
    if (typeof options !== "object" || !options) throw invalid("diskCache", "an object", options);
    for (const name of Object.keys(options)) {
      oneOf("An option of diskCache", name, ["directory", "maxBytes"]);
    }
    const { directory, maxBytes = 250 * 2 ** 20 } = options;
    if (directory !== undefined && (typeof directory !== "string" || !/^[^\0]+$/.test(directory))) {
      throw invalid("diskCache.directory", "the path of a folder", directory);
    }
    this.#directory = directory;
    this.#maxBytes = integerIn("diskCache.maxBytes", maxBytes, 0);
  }

  /** The entry, or undefined if it is missing or damaged. */
  async get(key: EntryKey): Promise<StoredEntry | undefined> {
    return (await this.#folder?.read(key))?.entry;
  }

  /** Adds or replaces an entry, unless its source was deleted after `startedAt`. */
  async put(key: EntryKey, entry: StoredEntry, startedAt: number): Promise<void> {
    await this.#folder?.write(key, entry, startedAt);
  }

  /** Removes every entry of one source. */
  async delete(source: string): Promise<void> {
    await this.#folder?.delete(source);
  }

  /** Removes every entry. */
  async clear(): Promise<void> {
    await this.#folder?.delete(ALL);
  }

  /** The file that holds the entry's bytes, just checked. It lasts as long as the entry. */
  async path(key: EntryKey): Promise<string | undefined> {
    return await this.#folder?.path(key);
  }

  /** `entries` and `bytes` (zero until first use), `maxBytes`, and the `damaged` entries found. */
  stats(): Readonly<Record<string, number>> {
    const maxBytes = this.#opened === null ? 0 : this.#maxBytes;
    return { entries: 0, bytes: 0, damaged: 0, ...this.#opened?.stats(), maxBytes };
  }

  /** Finishes tidying and closes the index. A script can also just end. */
  async close(): Promise<void> {
    await this.#opened?.close();
  }

  get #folder(): CacheFolder | null {
    if (this.#opened !== undefined) return this.#opened;
    const directory = this.#directory ?? defaultDirectory();
    return this.#opened = directory === undefined
      ? null
      : new CacheFolder(join(resolve(directory), FOLDER), this.#maxBytes);
  }
}
