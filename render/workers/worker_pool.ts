import { Worker } from "node:worker_threads";
import { messageOf } from "../../core/error.ts";
import { keepIdle } from "../../core/idle_memory.ts";
import type { Failure, WorkerAnswer } from "./answer_jobs.ts";

const IDLE_LIFETIME = 30_000;
/** How long past a job's timeout a Worker may take to start and to answer. */
const GRACE = 30_000;
/** WebAssembly memory never shrinks, so a Worker that has held more than this is ended. */
const MAX_BYTES_TO_STAY = 400 * 2 ** 20;

/** How to run one job. */
export interface Errand {
  /** The job's arrays whose memory is handed over and not copied. */
  readonly arrays: readonly Uint8Array[];
  /** About how much memory the Worker holds once it has done the job. */
  readonly heldBytes: number;
}

/**
 * The Workers of one kind, which run `answerJobs` in the module at `url`. One starts when a job
 * finds none idle, so the CPU queue bounds their number. Only a busy one keeps the process alive.
 */
export class WorkerPool<Job extends { timeout: number }, Result extends object> {
  /** With the way to end each one's rest. */
  readonly #idle = new Map<Worker, () => void>();
  readonly #busy = new Map<Worker, (reply: WorkerAnswer<Result>) => void>();
  readonly #held = new WeakMap<Worker, number>();
  #closed = false;

  constructor(private readonly url: URL) {}

  /** The answer to `job`. */
  async post(job: Job, { arrays, heldBytes }: Errand): Promise<WorkerAnswer<Result>> {
    if (this.#closed) return failed("stopped", "Glide was closed");
    // The one that rested last, so that those left from a burst time out.
    const rested = [...this.#idle.keys()].pop();
    let worker: Worker;
    try {
      worker = rested ?? this.#start();
    } catch (error) {
      return failed("startup", messageOf(error));
    }
    this.#wake(worker);
    const { promise, resolve } = Promise.withResolvers<WorkerAnswer<Result>>();
    this.#busy.set(worker, resolve);
    const timer = setTimeout(resolve, job.timeout + GRACE, failed("timeout", "no answer"));
    const buffers = arrays.map(({ buffer }) => buffer as ArrayBuffer);
    // Deno looks for ports in a message, at every byte of every array, but not inside a Set.
    const send = () => worker.postMessage(new Set([job]), buffers);
    // Deno drops what is posted to a Worker before it listens.
    if (rested) send();
    else worker.once("message", send);
    const reply = await promise;
    clearTimeout(timer);
    this.#busy.delete(worker);
    const sound = !("failure" in reply) || reply.failure.kind === "refused";
    const held = Math.max(heldBytes, this.#held.get(worker) ?? 0);
    if (sound && held <= MAX_BYTES_TO_STAY && !this.#closed) this.#rest(worker, held);
    else await this.#end(worker);
    return reply;
  }

  /** Ends every Worker, and fails the jobs that are running. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const settle of this.#busy.values()) settle(failed("stopped", "Glide was closed"));
    await this.endIdle();
  }

  /** Ends the Workers that have no job, which is the only way to get their memory back. */
  async endIdle(): Promise<void> {
    await Promise.all([...this.#idle.keys()].map((worker) => this.#end(worker)));
  }

  #start(): Worker {
    const worker = new Worker(this.url, { workerData: this.url.href });
    const settle = (reply: WorkerAnswer<Result>) => this.#busy.get(worker)?.(reply);
    worker.on(
      "message",
      (reply: WorkerAnswer<Result> | "listening") => reply !== "listening" && settle(reply),
    );
    worker.on("error", (error) => settle(failed("startup", messageOf(error))));
    worker.on("exit", () => settle(failed("stopped", "the Worker stopped")));
    // While it is busy, the job's timer keeps the process alive.
    worker.unref();
    return worker;
  }

  #rest(worker: Worker, heldBytes: number): void {
    const end = () => this.#end(worker);
    const timer = setTimeout(end, IDLE_LIFETIME).unref();
    const release = keepIdle(heldBytes, end);
    this.#held.set(worker, heldBytes);
    this.#idle.set(worker, () => {
      clearTimeout(timer);
      release();
    });
  }

  #wake(worker: Worker): void {
    this.#idle.get(worker)?.();
    this.#idle.delete(worker);
  }

  async #end(worker: Worker): Promise<void> {
    this.#wake(worker);
    await worker.terminate();
  }
}

function failed(kind: Failure["kind"], message: string): { failure: Failure } {
  return { failure: { kind, message } };
}
