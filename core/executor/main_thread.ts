// When a routine that yields runs on the main thread. A Worker takes tens of milliseconds to start,
// which a program that loads one picture, or a quiet server, would never win back.
import type { Answer } from "./call.ts";

/** In milliseconds: the time on this thread that is worth a Worker, and the pause that forgets it. */
const WORTH_A_WORKER = 100, FORGOTTEN_AFTER = 30_000;

let running = 0, spent = 0, lastEnd = 0;

/** Whether the main thread is free, and has lately had too little of such work to start a Worker. */
export function isMainThreadSpare(): boolean {
  if (performance.now() > lastEnd + FORGOTTEN_AFTER) spent = 0;
  return running === 0 && spent < WORTH_A_WORKER;
}

/** Makes a call, and counts its time. */
export async function onMainThread(call: () => Promise<Answer>): Promise<Answer> {
  const start = performance.now();
  running++;
  const answer = await call();
  running--;
  lastEnd = performance.now();
  spent += lastEnd - start;
  return answer;
}
