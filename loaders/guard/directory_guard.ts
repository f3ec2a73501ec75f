import { realpath } from "node:fs/promises";
import { isAbsolute, join, relative, sep } from "node:path";
import process from "node:process";
import { GlideError } from "../../core/error.ts";
import { fileError } from "../file_source.ts";

/** The path that untrusted text names under `directory`. A leading slash is the folder itself. */
export function pathUnder(directory: string, text: string): string {
  const names = text.split("/").filter((name) => name !== "" && name !== ".");
  // On Windows these would be a separator, and a drive or a hidden stream.
  const special = process.platform === "win32" ? /[\\:]/ : /\\/;
  if (names.some((name) => name.startsWith(".") || special.test(name))) throw outOfBounds();
  return join(directory, names.join("/"));
}

/** Where `path` really is, once it is known that no symlink leads outside or to a dotfile. */
export async function realPathUnder(directory: string, path: string): Promise<string> {
  try {
    // The folder is resolved every time: a deployment may swap it for another by a symlink.
    const [root, real] = await Promise.all([
      realpath(directory),
      realpath(path).catch(async (error) => {
        // Behind a symlink to the outside, a missing file must look like one that is there.
        checkInside(await realpath(directory), await lastExisting(directory, path));
        throw error;
      }),
    ]);
    checkInside(root, real);
    return real;
  } catch (error) {
    throw fileError(error);
  }
}

/** The real path of the longest prefix of `path` that exists. */
async function lastExisting(directory: string, path: string): Promise<string> {
  let reached = await realpath(directory);
  for (const name of relative(directory, path).split(sep).slice(0, -1)) {
    const next = await realpath(join(reached, name)).catch(() => undefined);
    if (next === undefined) break;
    reached = next;
  }
  return reached;
}

function checkInside(root: string, real: string): void {
  const inside = relative(root, real);
  if (isAbsolute(inside) || inside.split(sep).some((name) => name.startsWith("."))) {
    throw outOfBounds();
  }
}

function outOfBounds(): GlideError {
  return new GlideError(
    "FORBIDDEN",
    "the path must stay inside the served folder, with no name that starts with a dot",
  );
}
