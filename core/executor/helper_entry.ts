import { setPriority } from "node:os";
import process from "node:process";
import { isMainThread } from "node:worker_threads";
import { setNiceness, threadIds } from "../libc.ts";
import { type Call, perform, withRoutine } from "./call.ts";
import { type Port, receive, send } from "./ipc.ts";
import { callInWorker } from "./worker.ts";

/** Where a helper starts. As an import and not a path, it is taken along by whatever packs Glide. */
export const HELPER_URL: URL = new URL(import.meta.url);
/** Tells a helper from a program that merely imports this module, in code and in `ps`. */
export const HELPER_ARGUMENT = "glide-helper";
export const IS_HELPER: boolean = process.argv[2] === HELPER_ARGUMENT && !!process.send;
/** A helper that is too large ends itself with this, which nobody else sends. Windows has no choice. */
export const OUTGROWN_SIGNAL = process.platform === "win32" ? "SIGKILL" : "SIGALRM";

/** The fastest pictures that we know take 15 MB in this many milliseconds. */
const WATCH_INTERVAL = 5;
/** A parent ends an idle helper far sooner, so after this many milliseconds it must be gone. */
const LONGEST_IDLE = 300_000;
const GARBAGE_BYTES = 8 * 2 ** 20;
const NICENESS = 10;

let bytesWhenCollected = 0;

if (isMainThread && IS_HELPER) serve(process as Port);

function serve(parent: Port): void {
  // The channel closes however the parent ends. A signal to the whole group is the parent's to heed.
  process.on("disconnect", die).on("SIGINT", () => {}).on("SIGTERM", () => {});
  const parentId = process.ppid;
  yieldToParent();
  // A helper can miss the closing of its channel.
  let idle = setTimeout(die, LONGEST_IDLE);
  receive<Call>(parent, async (call) => {
    clearTimeout(idle);
    collectGarbage();
    const watch = setInterval(() => {
      if (process.memoryUsage.rss() > call.maxBytes!) process.kill(process.pid, OUTGROWN_SIGNAL);
      if (process.ppid !== parentId) die();
    }, WATCH_INTERVAL);
    // A routine that blocks gets a Worker here too, so that this thread can go on watching.
    await withRoutine(
      call,
      (routine) =>
        routine.inlineMicroseconds === Infinity || routine.yields
          ? perform(routine, call)
          : callInWorker(call),
    ).then((answer) => {
      idle = setTimeout(die, LONGEST_IDLE);
      return send(parent, { ...answer, residentBytes: process.memoryUsage.rss() });
    }).catch(die);
    clearInterval(watch);
    collectGarbage();
  });
  send(parent, { residentBytes: process.memoryUsage.rss() }).catch(die);
}

/** The pixels of earlier calls must not count against the next. */
function collectGarbage(): void {
  if (process.memoryUsage.rss() < bytesWhenCollected + GARBAGE_BYTES) return;
  (globalThis as { gc?(): void }).gc?.();
  bytesWhenCollected = process.memoryUsage.rss();
}

/** `exit` would wait for the threads that are still at work. */
function die(): void {
  process.kill(process.pid, "SIGKILL");
}

function yieldToParent(): void {
  try {
    setPriority(NICENESS);
    setNiceness(threadIds(), NICENESS);
  } catch { /* The helper works at any priority. */ }
}
