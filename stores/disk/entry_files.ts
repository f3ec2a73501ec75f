import { join, sep } from "node:path";
import { BATCH, type FileId } from "./entry_index.ts";
import { GENERATION } from "./schema.ts";

/** The files that hold the entries' bytes. Each is written once, under a name of its own. */
export class EntryFiles {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  path({ generation, id }: FileId): string {
    return `${this.#folder}${sep}${generation}${sep}${id}`;
  }

  /** The file's content, or undefined if it is gone. */
  async read(file: FileId): Promise<Uint8Array<ArrayBuffer> | undefined> {
    try {
      return await Deno.readFile(this.path(file));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      throw error;
    }
  }

  async write(file: FileId, bytes: Uint8Array): Promise<void> {
    // The folder is made on demand, and a clear can remove it again before we get to write.
    for (let tries = 1;; tries++) {
      try {
        return await Deno.writeFile(this.path(file), bytes, { mode: 0o600 });
      } catch (error) {
        if (!(error instanceof Deno.errors.NotFound) || tries === 4) throw error;
      }
      await Deno.mkdir(join(this.#folder, file.generation), { recursive: true, mode: 0o700 });
    }
  }

  /** Returns whether the file is gone. */
  remove(file: FileId): Promise<boolean> {
    return removePath(this.path(file));
  }

  async generations(): Promise<string[]> {
    const found = await Array.fromAsync(Deno.readDir(this.#folder));
    return found.filter((it) => it.isDirectory && GENERATION.test(it.name)).map((it) => it.name);
  }

  /** Removes the files that bear our kind of name, then the folder if that emptied it. */
  async removeGeneration(generation: string): Promise<void> {
    const folder = join(this.#folder, generation);
    const removals: Promise<boolean>[] = [];
    try {
      for await (const { name } of Deno.readDir(folder)) {
        if (/^\d+$/.test(name)) removals.push(removePath(join(folder, name)));
        if (removals.length === BATCH) await Promise.all(removals.splice(0));
      }
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
    await Promise.all(removals);
    await removePath(folder);
  }
}

function removePath(path: string): Promise<boolean> {
  return Deno.remove(path).then(() => true, (error) => error instanceof Deno.errors.NotFound);
}
