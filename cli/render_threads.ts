import process from "node:process";
import { setNiceness, threadIds } from "../core/libc.ts";
import type { Handler } from "./servers/server.ts";

/** On a busy core, such a thread gets a quarter of the time that an ordinary one does. */
const NICENESS = 6;
/** How long after a miss its threads are looked for, in milliseconds. Under steady load few are new. */
const DELAY = { soon: 100, steady: 1000 };

/**
 * Wraps `handler` so that the threads which its requests start run behind the event loop. Otherwise
 * a hit would wait for a core behind every render. Only a process that is all ours may do this.
 */
export function withRendersBehind(handler: Handler): Handler {
  // The event loop, and the collector's threads, for which it waits.
  let known = new Set(threadIds());
  let [isDue, delay] = [false, DELAY.soon];
  const lowerNewThreads = () => {
    const present = new Set(threadIds());
    const added = [...present.difference(known)];
    setNiceness(added, NICENESS);
    [known, isDue, delay] = [present, false, added.length > 0 ? DELAY.soon : DELAY.steady];
  };
  process.on("worker", lowerNewThreads);
  return (request, bindings) => {
    const answer = handler(request, bindings);
    if (answer instanceof Promise && !isDue) {
      isDue = true;
      setTimeout(lowerNewThreads, delay).unref();
    }
    return answer;
  };
}
