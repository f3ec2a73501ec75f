import type { ChildProcess } from "node:child_process";
import type { Answer, Call } from "./call.ts";
import { OUTGROWN_SIGNAL } from "./helper_entry.ts";
import { type Port, receive, send } from "./ipc.ts";
import { launch } from "./launch.ts";
import { countDeath, Runner } from "./runner.ts";

/** A helper process or a program has ended before it answered. */
export class EarlyExit extends Error {
  /** `"outgrown"` is for passing its memory limit, and `"killed"` says nothing of its work. */
  constructor(readonly kind: "outgrown" | "killed" | "crashed" | "not-started", message: string) {
    super(message);
  }
}

/** A child process that runs routines, and that can be killed. */
export class Helper extends Runner {
  protected readonly idleLimits = { milliseconds: 10_000, bytes: 192 * 2 ** 20 };
  readonly #child: ChildProcess = launch();
  readonly #exited = Promise.withResolvers<void>();
  #next = Promise.withResolvers<Answer | EarlyExit>();
  #exit?: EarlyExit;
  /** Whether it has run anything, and so may hold memory that is not this caller's. */
  isUsed = false;

  constructor(module: string) {
    super(module);
    const onEnd = (exit: EarlyExit) => {
      const cannotStart = !this.isUsed && exit.kind !== "killed";
      this.#next.resolve(
        this.#exit = cannotStart ? new EarlyExit("not-started", exit.message) : exit,
      );
      this.#exited.resolve();
      this.end();
    };
    receive<Answer>(this.#child as Port, (answer) => this.#next.resolve(answer));
    this.#child.on("error", ({ message }) => {
      if (this.#child.pid === undefined) onEnd(new EarlyExit("not-started", message));
    });
    this.#child.on("exit", (code, signal) => {
      if (this.state !== "ending") countDeath();
      onEnd(exitBy(signal ?? code));
    });
  }

  /** An abort kills the process. This rejects once it is gone, with the reason or with a `EarlyExit`. */
  async call(call: Call, signal: AbortSignal): Promise<Answer> {
    signal.throwIfAborted();
    const kill = () => void this.end();
    signal.addEventListener("abort", kill);
    try {
      if (!this.isUsed) await this.#answer();
      this.isUsed = true;
      // If sending fails the helper has died, and its exit says of what.
      send(this.#child as Port, call).catch(() => this.#child.kill("SIGKILL"));
      return await this.#answer();
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener("abort", kill);
    }
  }

  protected stop(): Promise<unknown> {
    if (!this.#exit) this.#child.kill("SIGKILL");
    return this.#exited.promise;
  }

  protected keepAlive(isKept: boolean): void {
    if (this.#exit) return;
    this.#child[isKept ? "ref" : "unref"]();
    this.#child.channel?.[isKept ? "ref" : "unref"]?.();
  }

  async #answer(): Promise<Answer> {
    const answer = await this.#next.promise;
    if (this.#exit || answer instanceof EarlyExit) throw this.#exit;
    this.#next = Promise.withResolvers();
    this.heldBytes = answer.residentBytes!;
    return answer;
  }
}

function exitBy(cause: string | number | null): EarlyExit {
  const message = `the helper process ended with ${cause}`;
  // Windows reports every signal as the exit code 1.
  if (cause === OUTGROWN_SIGNAL || cause === 1) return new EarlyExit("outgrown", message);
  return new EarlyExit(/^SIG(KILL|TERM|INT|HUP)$/.test(`${cause}`) ? "killed" : "crashed", message);
}
