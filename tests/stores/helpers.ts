import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { setTimeout as sleep } from "node:timers/promises";

const hex = (n) => n.toString(16).padStart(32, "0");

export const key = (source, name = 0) => ({ source: hex(source), name: hex(name) });

export const entry = (seed, length = 1000) => ({
  bytes: new Uint8Array(length).fill(seed),
  meta: `entry ${seed}`,
});

/** Lets `await using` close a store. */
export const closing = (store) => Object.assign(store, { [Symbol.asyncDispose]: store.close });

/** Waits for a state that announces itself by no event. A rejection means "not yet". */
export async function until(condition) {
  let last;
  for (const end = performance.now() + 20_000; performance.now() < end; await sleep(15)) {
    try {
      if (await condition()) return;
    } catch (error) {
      last = error;
    }
  }
  throw new Error(`Still not true: ${condition}`, { cause: last });
}

/** The URL of a file of the project, quoted for use in a script. */
export const moduleAt = (path) => JSON.stringify(new URL(`../../${path}`, import.meta.url).href);

/** Starts a script in another process. It has `key` and `entry`, and is killed on disposal. */
export function spawn(script, { flags = ["-A"], wrapper = [], ...options } = {}) {
  const config = fileURLToPath(new URL("../../deno.json", import.meta.url));
  const [program, ...args] = [...wrapper, Deno.execPath()];
  const child = new Deno.Command(program, {
    args: [...args, "run", "--no-check", "--no-prompt", "--config", config, ...flags, "-"],
    stdin: "piped",
    stdout: "piped",
    ...options,
  }).spawn();
  const source = `import { entry, key } from ${JSON.stringify(import.meta.url)};\n${script}`;
  const sent = new Blob([source]).stream().pipeTo(child.stdin);
  const output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const kill = async () => {
    await sent;
    try {
      child.kill("SIGKILL");
    } catch { /* It has ended. */ }
    await child.status;
    while (!(await output.read()).done);
  };
  return {
    printed: async () => (await output.read()).value?.trim(),
    status: child.status,
    kill,
    [Symbol.asyncDispose]: kill,
  };
}

/** The path of every file below a folder. */
export function filesIn(folder) {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
    isDirectory ? filesIn(join(folder, name)) : [join(folder, name)]
  );
}

export const bytesIn = (folder) =>
  filesIn(folder).reduce((sum, path) => sum + Deno.statSync(path).size, 0);
