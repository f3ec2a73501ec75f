import { createContext, Script } from "node:vm";
import { parentPort } from "node:worker_threads";
import { messageOf } from "../../core/error.ts";

/** A codec's sound "no" to a file. Any other error is taken for a crash. */
export class Refusal extends Error {}

/**
 * Why a job failed. A `"crash"` is the codec's own, and `"stopped"` is an end from outside. After any
 * but `"refused"`, the Worker is of no more use.
 */
export interface Failure {
  readonly kind: "refused" | "timeout" | "crash" | "stopped" | "startup";
  readonly message: string;
}

/** A Worker's answer to a job. */
export type WorkerAnswer<Result> = Result | { readonly failure: Failure };

/** A codec, as its Worker runs it. */
export interface WorkerCodec<Job, Result> {
  /** Loads it, and gives the function that does a job. */
  start(): Promise<(job: Job) => Result>;
  /** The arrays of a result whose memory is handed over and not copied. */
  arraysOf(result: Result): Uint8Array[];
}

/** The Worker's side of a `WorkerPool`: answers each job that is posted to it. */
export function answerJobs<Job extends { timeout: number }, Result extends object>(
  codec: WorkerCodec<Job, Result>,
): void {
  const port = parentPort!;
  // The codecs print their complaints, which reach the caller as errors anyway.
  console.log = console.warn = console.error = () => {};
  const scope = createContext({}), script = new Script("work()");
  let started: Promise<(job: Job) => Result> | undefined;
  port.on("message", async ([job]: Set<Job>) => {
    let work: ((job: Job) => Result) | undefined;
    try {
      work = await (started ??= codec.start());
      scope.work = () => work!(job);
      // Deno's Worker.terminate() leaves a busy thread running. A script's timeout does stop it.
      const result: Result = script.runInContext(scope, { timeout: job.timeout });
      port.postMessage(result, codec.arraysOf(result).map(({ buffer }) => buffer as ArrayBuffer));
    } catch (error) {
      const kind = work ? kindOf(error) : "startup";
      port.postMessage({ failure: { kind, message: messageOf(error) } });
    } finally {
      scope.work = undefined;
    }
  });
  port.postMessage("listening");
}

function kindOf(error: unknown): Failure["kind"] {
  if (Object(error).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return "timeout";
  return error instanceof Refusal ? "refused" : "crash";
}
