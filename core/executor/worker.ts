import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { messageOf } from "../error.ts";
import { granted } from "../platform.ts";
import { type Answer, type Call, type Failure, forPosting, isReusable } from "./call.ts";
import { Runner } from "./runner.ts";
import { WORKER_URL } from "./worker_entry.ts";

/** How long past a call's timeout a Worker may take to start and to answer. */
const GRACE = 30_000;

/** Makes a call in an idle Worker, or in a new one. The CPU queue bounds their number. */
export async function callInWorker(call: Call): Promise<Answer> {
  let worker: RoutineWorker | undefined, answer: Answer;
  try {
    worker = RoutineWorker.takeIdle(call.module) ?? new RoutineWorker(call.module);
    answer = await worker.call(call);
  } catch (error) {
    answer = { failure: { kind: worker ? "crashed" : "not-loaded", message: messageOf(error) } };
  }
  await (isReusable(answer.failure) ? worker?.release() : worker?.end());
  return answer;
}

export function hasIdleWorker(module: string): boolean {
  return RoutineWorker.hasIdle(module);
}

/** Whether Deno lets us read a Worker's module. If not, it prints an error at every try. */
export function mayStartWorker(): boolean {
  return granted({ name: "read", path: fileURLToPath(WORKER_URL) });
}

class RoutineWorker extends Runner {
  /** WebAssembly memory never shrinks, so only ending a Worker gives it back. */
  protected readonly idleLimits = { milliseconds: 30_000, bytes: 400 * 2 ** 20 };
  readonly #worker = new Worker(WORKER_URL, { workerData: WORKER_URL.href });
  #isListening = false;
  #onMessage: (message: Set<Answer> | "listening") => void = () => {};

  constructor(module: string) {
    super(module);
    this.#worker.on("message", (message) => this.#onMessage(message));
    this.#worker.on("error", (error) => {
      this.#fail(this.#isListening ? "crashed" : "not-loaded", messageOf(error));
    });
    this.#worker.on("exit", () => {
      this.#fail("OVERLOADED", "the work was interrupted (its Worker stopped); try again");
      this.end();
    });
    this.#worker.unref();
  }

  /** It runs to its end or its timeout, because not every runtime can stop a Worker. */
  async call(call: Call): Promise<Answer> {
    this.heldBytes = Math.max(this.heldBytes, call.heldBytes);
    const limit = Math.min((call.timeout ?? Infinity) + GRACE, 2 ** 31 - 1);
    const timer = setTimeout(() => this.#fail("timed-out", "there was no answer"), limit);
    const next = () =>
      new Promise<Set<Answer> | "listening">((resolve) => this.#onMessage = resolve);
    try {
      // Deno drops what is posted to a Worker before it listens.
      let message = this.#isListening ? "listening" as const : await next();
      if (message === "listening") {
        this.#isListening = true;
        this.#worker.postMessage(...forPosting(call, true));
        message = await next();
      }
      return [...message as Set<Answer>][0];
    } finally {
      clearTimeout(timer);
    }
  }

  protected stop(): Promise<unknown> {
    return Promise.resolve(this.#worker.terminate());
  }

  /** A call's timer does that. */
  protected keepAlive(): void {}

  #fail(kind: Failure["kind"], message: string): void {
    this.#onMessage(new Set([{ failure: { kind, message } }]));
  }
}
