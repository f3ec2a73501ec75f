import { mkdir, readdir, rmdir, unlink } from "node:fs/promises";
import { join, sep } from "node:path";
import { errorCode, readBytes, readBytesSync, writePrivately } from "../../core/platform.ts";
import { BATCH, type FileId } from "./entry_index.ts";
import { GENERATION } from "./schema.ts";

const MAX_SYNC_BYTES = 256 * 1024;
const SLOW_READ_MS = 0.4;
/** How long a read from a slow device may block the event loop, on average. */
const MEAN_BLOCKING_MS = 0.1;

/** The files that hold the entries' bytes. Each is written once, under a name of its own. */
export class EntryFiles {
  readonly #folder: string;
  /** How many more small files are read on another thread. */
  #asyncReadsLeft = 0;
  #lastReadMs = 0;

  constructor(folder: string) {
    this.#folder = folder;
  }

  path({ generation, id }: FileId): string {
    return `${this.#folder}${sep}${generation}${sep}${id}`;
  }

  /** The file's content, or undefined if it is gone. */
  async read(file: FileId, length: number): Promise<Uint8Array<ArrayBuffer> | undefined> {
    try {
      const isSync = length <= MAX_SYNC_BYTES && this.#asyncReadsLeft-- <= 0;
      return isSync ? this.#readSync(file) : await readBytes(this.path(file));
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw error;
    }
  }

  async write(file: FileId, bytes: Uint8Array): Promise<void> {
    // The folder is made on demand, and a clear can remove it again before we get to write.
    for (let tries = 1;; tries++) {
      try {
        return await writePrivately(this.path(file), bytes);
      } catch (error) {
        if (errorCode(error) !== "ENOENT" || tries === 4) throw error;
      }
      await mkdir(join(this.#folder, file.generation), { recursive: true, mode: 0o700 });
    }
  }

  /** Returns whether the file is gone. */
  remove(file: FileId): Promise<boolean> {
    return removePath(this.path(file));
  }

  async generations(): Promise<string[]> {
    const found = await readdir(this.#folder, { withFileTypes: true });
    return found.filter((it) => it.isDirectory() && GENERATION.test(it.name)).map((it) => it.name);
  }

  /** Removes the files that have numeric names, as ours do, then the folder if it is empty. */
  async removeGeneration(generation: string): Promise<void> {
    const folder = join(this.#folder, generation);
    const removals: Promise<boolean>[] = [];
    try {
      for (const name of await readdir(folder)) {
        if (/^\d+$/.test(name)) removals.push(removePath(join(folder, name)));
        if (removals.length === BATCH) await Promise.all(removals.splice(0));
      }
    } catch (error) {
      if (errorCode(error) !== "ENOENT") throw error;
    }
    await Promise.all(removals);
    await rmdir(folder).catch(() => {});
  }

  /**
   * Reading a small file from the page cache is faster than handing it to another thread. Slow
   * reads mean that files come from the device, so the next reads go to another thread.
   */
  #readSync(file: FileId): Uint8Array<ArrayBuffer> {
    const start = performance.now();
    const bytes = readBytesSync(this.path(file));
    const ms = performance.now() - start;
    // A single slow read may only mean that the process waited for a core.
    const lesser = Math.min(ms, this.#lastReadMs);
    this.#lastReadMs = ms;
    this.#asyncReadsLeft = lesser < SLOW_READ_MS ? 0 : Math.min(lesser / MEAN_BLOCKING_MS, 1000);
    return bytes;
  }
}

function removePath(path: string): Promise<boolean> {
  return unlink(path).then(() => true, (error) => errorCode(error) === "ENOENT");
}
