import { parentPort, workerData } from "node:worker_threads";
import { type Call, forPosting, perform, withRoutine } from "./call.ts";

/** Where a Worker starts. As an import and not a path, it is taken along by whatever packs Glide. */
export const WORKER_URL: URL = new URL(import.meta.url);

/** Whether this thread is one of the executor's. A routine's input is then a copy of its own. */
export const IS_WORKER: boolean = workerData === WORKER_URL.href;

if (IS_WORKER) {
  // Codecs print their complaints, which reach the caller as errors anyway.
  console.log = console.warn = console.error = () => {};
  parentPort!.on("message", async ([call]: Set<Call>) => {
    const answer = await withRoutine(call, (routine) => perform(routine, call));
    try {
      parentPort!.postMessage(...forPosting(answer, false));
    } catch (error) {
      const failure = { kind: "crashed", message: `its output is not plain data (${error})` };
      parentPort!.postMessage(new Set([{ failure }]));
    }
  });
  parentPort!.postMessage("listening");
}
