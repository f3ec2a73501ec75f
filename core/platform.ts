// What differs between Deno, Node and Bun. The rest of the library uses `node:` modules and web
// standards. Deno's own calls are kept where they are faster, or need fewer permissions.
import type { Buffer } from "node:buffer";
import { readFileSync, realpathSync, statSync, write } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";

/** The runtime that runs us. */
export const runtime: "deno" | "bun" | "node" = "deno" in process.versions
  ? "deno"
  : "bun" in process.versions
  ? "bun"
  : "node";

if (runtime === "node" && parseInt(process.versions.node) < 24) {
  const message = `This is Node ${process.versions.node}, and Glide needs Node 24 or later`;
  throw Object.assign(new Error(message), { stack: `Error: ${message}` });
}

/** Whether the runtime and the program are one file, which runs nothing else. */
export function isStandalone(): boolean {
  return runtime === "deno" && Deno.build.standalone;
}

let main: string | undefined;

/** The URL of the module that the runtime was started with, or an empty string. */
export function mainModule(): string {
  try {
    return main ??= runtime === "deno"
      ? Deno.mainModule
      : pathToFileURL(realpathSync(process.argv[1])).href;
  } catch {
    return main = ""; // It is no file.
  }
}

/** One of Deno's permissions. Without its scope, it stands for all of that kind. */
export type Permission =
  | { name: "read" | "write"; path?: string }
  | { name: "env"; variable?: string }
  | { name: "run"; command?: string }
  | { name: "net"; host?: string }
  | { name: "ffi" }
  | { name: "sys"; kind: "systemMemoryInfo" | "networkInterfaces" | "cpus" | "uid" | "hostname" };

/** Whether something is allowed without asking. What is merely nice to have never prompts. */
export function granted(permission: Permission): boolean {
  return runtime !== "deno" || Deno.permissions.querySync(permission).state === "granted";
}

/** An environment variable, or undefined if it is unset or may not be read. */
export function optionalEnv(variable: string): string | undefined {
  return granted({ name: "env", variable }) ? process.env[variable] : undefined;
}

/** A system error's code, such as `"ENOENT"`, or `"NotCapable"` if Deno lacks a permission. */
export function errorCode(error: unknown): string | undefined {
  const { name, code } = Object(error);
  if (name === "NotCapable") return name;
  return typeof code === "string" ? code : name === "NotFound" ? "ENOENT" : undefined;
}

/** A file's content, in a plain array with a buffer of its own. */
export async function readBytes(path: string | URL): Promise<Uint8Array<ArrayBuffer>> {
  return runtime === "deno" ? await Deno.readFile(path) : plainBytes(await readFile(path));
}

/** Like {@linkcode readBytes}, on this thread. */
export function readBytesSync(path: string): Uint8Array<ArrayBuffer> {
  return runtime === "deno" ? Deno.readFileSync(path) : plainBytes(readFileSync(path));
}

/** Writes a file that only its owner may read. In Deno, `node:fs` would do so on this thread. */
export async function writePrivately(path: string, bytes: Uint8Array): Promise<void> {
  const options = { mode: 0o600 };
  if (runtime !== "deno") return await writeFile(path, bytes, options);
  if (bytes.length <= MAX_COPIED_BYTES) return await Deno.writeFile(path, bytes, options);
  const file = await Deno.open(path, { ...options, write: true, create: true, truncate: true });
  try {
    while (bytes.length) bytes = bytes.subarray(await file.write(bytes));
  } finally {
    file.close();
  }
}

/** Deno copies what `writeFile` is given, which is worth saving a trip to a thread only when small. */
const MAX_COPIED_BYTES = 2 ** 17;

/** A small Buffer is a window on a pool that holds other data, and its `slice` does not copy. */
function plainBytes(buffer: Buffer): Uint8Array<ArrayBuffer> {
  const isWhole = buffer.length === buffer.buffer.byteLength;
  return isWhole ? new Uint8Array(buffer.buffer as ArrayBuffer) : new Uint8Array(buffer);
}

/** The number that tells a file from another that has taken its name. */
export function inodeOf(path: string): number | null {
  return (runtime === "deno" ? Deno.statSync(path) : statSync(path)).ino;
}

/** The machine's memory that is free, or that the system would free. */
export function availableMemory(): number {
  if (runtime !== "deno") return process.getBuiltinModule("node:os").freemem();
  // Not every system estimates what is available.
  const { available, free } = Deno.systemMemoryInfo();
  return available || free;
}

/** Writes all of `bytes`, without blocking this thread while the reader is slow. */
export async function writeStandardOutput(bytes: Uint8Array): Promise<void> {
  while (bytes.length) bytes = bytes.subarray(await writeSome(bytes));
}

async function writeSome(bytes: Uint8Array): Promise<number> {
  if (runtime === "deno") return await Deno.stdout.write(bytes);
  try {
    // Not process.stdout, whose writes to pipes and files block.
    return (await promisify(write)(1, bytes)).bytesWritten;
  } catch (error) {
    if (errorCode(error) !== "EAGAIN") throw error;
    return await setTimeout(5, 0);
  }
}

/** Accepts a WebSocket, with no idle timeout. Only Deno's server can do that with a Request. */
export function upgradeWebSocket(
  request: Request,
  protocol: string,
): { socket: WebSocket; response: Response } {
  return Deno.upgradeWebSocket(request, { protocol, idleTimeout: 0 });
}

/** What a collection could free from, and how much of that is objects, which it has to walk. */
export function heapUsage(): { heldBytes: number; objectBytes: number } {
  const { heapTotal, heapUsed, external } = process.memoryUsage();
  // Bun counts the contents of buffers in `heapUsed` too, but not among its heap's blocks.
  const objectBytes = runtime === "bun" ? Math.min(heapUsed, heapTotal) : heapUsed;
  return { heldBytes: heapTotal + external, objectBytes };
}

let collector: (() => void) | undefined;

/** Runs a full garbage collection, and waits for it. */
export function collectGarbage(): void {
  const globals = globalThis as { gc?(): void; Bun?: { gc(waits: boolean): void } };
  if (globals.Bun) return globals.Bun.gc(true);
  collector ??= globals.gc;
  if (!collector) {
    // V8 gives the function to each context that is made while the flag is set.
    const { setFlagsFromString } = process.getBuiltinModule("node:v8");
    setFlagsFromString("--expose-gc");
    collector = process.getBuiltinModule("node:vm").runInNewContext("globalThis.gc ?? (() => {})");
    setFlagsFromString("--no-expose-gc");
  }
  collector!();
}

/** Another program, while it runs. */
export interface RunningProgram {
  readonly pid: number;
  readonly stdout: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly stderr: ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Its exit code, or null if a signal ended it. */
  readonly ended: Promise<number | null>;
  /** Ends it at once, if it has not ended. */
  kill(): void;
}

/** Starts a program, with `env` added to ours. It need not read all of its `input`. */
export async function startProgram(
  command: string,
  args: string[],
  env: Record<string, string> | undefined,
  input: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<RunningProgram> {
  if (runtime === "deno") {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    const child = new Deno.Command(command, { args, env, ...pipes }).spawn();
    const fed = ReadableStream.from(input).pipeTo(child.stdin).catch(() => {});
    const kill = () => {
      try {
        child.kill("SIGKILL");
      } catch { /* It has just ended by itself. */ }
    };
    const ended = fed.then(() => child.status).then(({ code, signal }) => signal ? null : code);
    return { pid: child.pid, stdout: child.stdout, stderr: child.stderr, ended, kill };
  }
  const { spawn } = process.getBuiltinModule("node:child_process");
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  await new Promise((resolve, reject) => child.once("spawn", resolve).on("error", reject));
  process.getBuiltinModule("node:stream").pipeline(input, child.stdin, () => {});
  return {
    pid: child.pid!,
    stdout: ReadableStream.from(child.stdout),
    stderr: ReadableStream.from(child.stderr),
    ended: new Promise((resolve) => child.once("close", resolve)),
    kill: () => void child.kill("SIGKILL"),
  };
}

/** The memory that another process has for itself. Only Linux tells, and Deno only with `-A`. */
export function privateBytesOf(pid: number): number | undefined {
  if (process.platform !== "linux" || !granted({ name: "read" })) return undefined;
  try {
    const kilobytes = /^RssAnon:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
    return kilobytes === undefined ? undefined : 1024 * Number(kilobytes);
  } catch {
    return undefined;
  }
}

/** Runs one step of a test. */
export type TestStep = (title: string, check: () => Promise<void>) => Promise<unknown>;

/** Registers a test with the runtime's own runner. */
export function defineTest(name: string, body: (step: TestStep) => Promise<void>): void {
  if (runtime === "deno") return Deno.test(name, (t) => body((...step) => t.step(...step)));
  const { test } = process.getBuiltinModule("node:test");
  // Bun has no tests within tests, so there the first step that fails ends the test.
  test(
    name,
    { timeout: 120_000 },
    (t) => body((title, check) => runtime === "bun" ? check() : t.test(title, check)),
  );
}

let isLimited: boolean | undefined;

/** Whether `ulimit -v` is set. Deno is not asked, because the file that says so needs `-A`. */
export function hasAddressSpaceLimit(): boolean {
  try {
    return isLimited ??= runtime !== "deno" &&
      /^Max address space\s+\d/m.test(readFileSync("/proc/self/limits", "utf8"));
  } catch {
    return isLimited = false; // It is not Linux.
  }
}
