import { setPriority } from "node:os";
import process from "node:process";
import { isMainThread } from "node:worker_threads";
import { GlideError, messageOf } from "../../core/error.ts";
import { setNiceness, threadIds } from "../../core/libc.ts";
import { type Port, receive, send } from "./ipc.ts";
import { type HelperAnswer, type HelperTask, type Order, OUTGROWN_SIGNAL } from "./helper_task.ts";

/** Where a helper starts. As an import and not a path, it is taken along by whatever packs Glide. */
export const HELPER_URL: URL = new URL(import.meta.url);
/** Tells a helper from a program that merely imports this module, in code and in `ps`. */
export const HELPER_ARGUMENT = "glide-helper";

/** The fastest pictures that we know take 15 MB in this many milliseconds. */
const WATCH_INTERVAL = 5;
const GARBAGE_BYTES = 8 * 2 ** 20;
const NICENESS = 10;

let bytesWhenCollected = 0;
let bounds: { maxBytes: number; parentId: number } | undefined;

if (isMainThread && process.argv[2] === HELPER_ARGUMENT && process.send) serve(process as Port);

/**
 * Kills this process if it is a helper that is too large or has lost its parent. A task that blocks
 * must call this often.
 */
export function checkHelper(): void {
  if (!bounds) return;
  if (process.memoryUsage.rss() > bounds.maxBytes) process.kill(process.pid, OUTGROWN_SIGNAL);
  if (process.ppid !== bounds.parentId) die();
}

function serve(parent: Port): void {
  // The channel closes however the parent ends. A signal to the whole group is the parent's to heed.
  process.on("disconnect", die).on("SIGINT", () => {}).on("SIGTERM", () => {});
  const parentId = process.ppid;
  yieldToParent();
  receive<Order>(parent, async (order) => {
    collectGarbage();
    bounds = { maxBytes: order.maxBytes, parentId };
    const watch = setInterval(checkHelper, WATCH_INTERVAL);
    await perform(order)
      .then((outcome) => send(parent, { ...outcome, residentBytes: process.memoryUsage.rss() }))
      .catch(die);
    clearInterval(watch);
    collectGarbage();
  });
  send(parent, { residentBytes: process.memoryUsage.rss() }).catch(die);
}

async function perform({ module, input }: Order): Promise<Omit<HelperAnswer, "residentBytes">> {
  let task: HelperTask<unknown, unknown>;
  try {
    ({ task } = await import(module));
  } catch (error) {
    return { error: { message: messageOf(error), code: "NOT_LOADED" } };
  }
  try {
    return { output: await task.run(input) };
  } catch (error) {
    const code = error instanceof GlideError ? error.code : undefined;
    return { error: { message: messageOf(error), code } };
  }
}

/** The pixels of earlier orders must not count against the next. */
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
  } catch { /* It is only a courtesy. */ }
}
