import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "./scratch.ts";
import { descendantsOf } from "./usage.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const START_MILLISECONDS = 60_000;

/** A free port, and an empty folder that lasts as long as the program. */
export interface Place {
  readonly port: string;
  readonly folder: string;
}

/** A server in a process of its own. */
export interface Program extends AsyncDisposable {
  readonly url: string;
  readonly pid: number;
}

const running = new Set<() => Promise<void>>();

/** Runs a command line in the project's folder, and waits until it listens. */
export async function startProgram(commandFor: (place: Place) => string[]): Promise<Program> {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const port = freePort();
  const command = commandFor({ port: `${port}`, folder });
  // Logs go to a file, as a service's do, so that reading them costs the machine nothing.
  const log = join(folder, "log");
  const child = new Deno.Command("sh", {
    args: ["-c", 'exec "$@" >"$0" 2>&1', log, ...command],
    cwd: ROOT,
    stdin: "null",
    clearEnv: true,
    env: defaultEnvironment(),
  }).spawn();
  let ended = false;
  const exit = child.status.then(() => void (ended = true));
  async function stop(): Promise<void> {
    if (running.delete(stop) && !ended) {
      const descendants = descendantsOf(child.pid);
      // Where its children cannot be listed, a launcher has to pass the signal on.
      kill(child.pid, descendants.length ? "SIGKILL" : "SIGTERM");
      for (const pid of descendants) kill(pid, "SIGKILL");
    }
    await exit;
  }
  running.add(stop);
  stack.defer(stop);

  const deadline = Date.now() + START_MILLISECONDS;
  while (!await listens(port)) {
    if (ended || Date.now() > deadline) {
      throw new Error(`${command.join(" ")} did not start:\n${await Deno.readTextFile(log)}`);
    }
    await setTimeout(25);
  }
  const owned = stack.move();
  return {
    url: `http://127.0.0.1:${port}`,
    pid: child.pid,
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

/** For a run that is interrupted. */
export async function stopPrograms(): Promise<void> {
  await Promise.all([...running].map((stop) => stop()));
}

/** The command line that runs a script of this folder. */
export function denoScript(name: string, ...args: string[]): string[] {
  return [Deno.execPath(), "run", "-A", fileURLToPath(import.meta.resolve(`./${name}`)), ...args];
}

/** What a command prints, or undefined if there is no such program. It throws if that fails. */
export async function outputOf(program: string, ...args: string[]): Promise<string | undefined> {
  try {
    const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
    const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).trim();
    if (!success) throw new Error(`${program} failed:\n${text(stdout)}\n${text(stderr)}`);
    return text(stdout);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** The environment without the variables that would take a server off its defaults. */
function defaultEnvironment(): Record<string, string> {
  const variables = Object.entries(Deno.env.toObject());
  return Object.fromEntries(variables.filter(([name]) => !/^(GLIDE_|IPX_|INIT_CWD)/.test(name)));
}

function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

async function listens(port: number): Promise<boolean> {
  try {
    (await Deno.connect({ hostname: "127.0.0.1", port })).close();
    return true;
  } catch {
    return false;
  }
}

function kill(pid: number, signal: Deno.Signal): void {
  try {
    Deno.kill(pid, signal);
  } catch { /* It has ended by itself. */ }
}
