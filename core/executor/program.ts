import { GlideError, messageOf } from "../error.ts";
import { interrupted } from "../picture/damage.ts";
import { errorCode, privateBytesOf, type RunningProgram, startProgram } from "../platform.ts";
import { EarlyExit } from "./helper.ts";
import type { Program, ProgramResult } from "./routine.ts";
import { countDeath } from "./runner.ts";

const MAX_LOG_LENGTH = 2 ** 20;
const WATCH_INTERVAL = 10;

/** Runs a program, and kills it on an abort or past `maxBytes`. Throws a `EarlyExit` if a signal ends it. */
export async function superviseProgram<Output>(
  program: Program<Output>,
  maxBytes: number,
  signal: AbortSignal,
): Promise<ProgramResult<Output>> {
  const child = await start(program);
  let hasOutgrown = false;
  const watch = setInterval(() => {
    hasOutgrown ||= (privateBytesOf(child.pid) ?? 0) > maxBytes;
    if (hasOutgrown) child.kill();
  }, WATCH_INTERVAL);
  signal.addEventListener("abort", child.kill);
  if (signal.aborted) child.kill();
  const reading = Promise.try(() => program.read(child.stdout));
  reading.catch(child.kill);
  try {
    const [[read], log, code] = await Promise.all([
      Promise.allSettled([reading]),
      readLog(child.stderr),
      child.ended,
    ]);
    signal.throwIfAborted();
    if (read.status === "rejected" && !hasOutgrown) throw read.reason;
    // What a killed program has written so far can look like a whole, shorter output.
    if (code !== null && !program.signalCodes?.includes(code)) {
      return { output: await reading, log, code };
    }
    countDeath();
    throw new EarlyExit(
      hasOutgrown ? "outgrown" : "crashed",
      `${program.command} was ended by a signal`,
    );
  } finally {
    clearInterval(watch);
    signal.removeEventListener("abort", child.kill);
  }
}

async function start({ command, args, env, input }: Program<unknown>): Promise<RunningProgram> {
  try {
    return await startProgram(command, [...args], env, input);
  } catch (error) {
    const message = `${command} could not start: ${messageOf(error)}`;
    const isShortage = ["EAGAIN", "EMFILE", "ENFILE", "ENOMEM"].includes(errorCode(error) ?? "");
    throw isShortage
      ? interrupted(message, error)
      : new GlideError("PLUGIN_FAILED", message, { causes: [error] });
  }
}

async function readLog(stderr: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<string> {
  let log = "";
  for await (const text of stderr.pipeThrough(new TextDecoderStream())) {
    if (log.length < MAX_LOG_LENGTH) log += text;
  }
  return log;
}
