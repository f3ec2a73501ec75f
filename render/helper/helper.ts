import type { ChildProcess } from "node:child_process";
import { type ErrorCode, GlideError, messageOf } from "../../core/error.ts";
import { countHelperDeath } from "../../core/helper_deaths.ts";
import { keepIdle } from "../../core/idle_memory.ts";
import { interrupted } from "../../core/picture/damage.ts";
import { type Port, receive, send } from "./ipc.ts";
import { launch, NoHelper } from "./launch.ts";
import { type HelperAnswer, OUTGROWN_SIGNAL } from "./helper_task.ts";

/** The helper passed its memory limit and was killed. */
export class HelperOutgrown extends Error {}

/** Somebody else ended the helper, which says nothing of its work. */
export class HelperKilled extends Error {}

const IDLE_LIFETIME = 10_000;
/** A helper that is left with more than this is not worth keeping. */
const MAX_IDLE_BYTES = 192 * 2 ** 20;

const living = new Set<Helper>();

/** A process that runs the task of one module, for one caller at a time. */
export class Helper {
  readonly #module: string;
  readonly #child: ChildProcess;
  readonly #ended: Promise<void>;
  #next = Promise.withResolvers<HelperAnswer | Error>();
  #hasStarted = false;
  #residentBytes = 0;
  #state: "busy" | "idle" | "ending" = "busy";
  #wake = () => {};

  private constructor(module: string) {
    this.#module = module;
    try {
      this.#child = launch();
    } catch (error) {
      throw new NoHelper(messageOf(error));
    }
    living.add(this);
    receive<HelperAnswer>(this.#child as Port, (answer) => this.#next.resolve(answer));
    this.#ended = new Promise((resolve) => {
      const end = (why: Error) => {
        this.#wake();
        this.#state = "ending";
        living.delete(this);
        const cannotStart = !this.#hasStarted && !causedBy(why, HelperKilled);
        this.#next.resolve(cannotStart ? new NoHelper(why.message) : why);
        resolve();
      };
      this.#child.on("error", (error) => this.#child.pid === undefined && end(error));
      this.#child.on("exit", (code, signal) => {
        if (this.#state !== "ending") countHelperDeath();
        end(deathBy(signal ?? code));
      });
    });
  }

  /** A resting helper of `module` that holds no more than `bytes`, or else a new one. */
  static for(module: string, bytes: number): Helper {
    const rested = [...living].findLast((helper) =>
      helper.#state === "idle" && helper.#module === module && helper.#residentBytes <= bytes
    );
    if (!rested) return new Helper(module);
    rested.#wake();
    return rested;
  }

  /** Ends the helpers that have no work, and waits for all that are ending. */
  static async endIdle(): Promise<void> {
    await Promise.all([...living].map((helper) => helper.#state !== "busy" && helper.end()));
  }

  /** Whether it has run anything, and so may hold memory that is not this task's. */
  get isUsed(): boolean {
    return this.#hasStarted;
  }

  /** The task's output. An abort kills the process, and this rejects once it is gone. */
  async run(input: unknown, maxBytes: number, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    const kill = () => void this.end();
    signal.addEventListener("abort", kill);
    try {
      if (!this.#hasStarted) await this.#answer();
      this.#hasStarted = true;
      // If sending fails the helper has died, and its exit says of what.
      send(this.#child as Port, { module: this.#module, input, maxBytes })
        .catch(() => this.#child.kill("SIGKILL"));
      const { output, error } = await this.#answer();
      if (!error) return output;
      if (error.code === "NOT_LOADED") throw new NoHelper(error.message);
      throw error.code
        ? new GlideError(error.code as ErrorCode, error.message)
        : new Error(error.message);
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener("abort", kill);
    }
  }

  /** Keeps it for the next caller, while the budget has room. It does not keep the process alive. */
  async rest(): Promise<void> {
    if (this.#state !== "busy" || this.#residentBytes > MAX_IDLE_BYTES) return await this.end();
    this.#state = "idle";
    const timer = setTimeout(() => this.end(), IDLE_LIFETIME).unref();
    const giveBack = keepIdle(this.#residentBytes, () => this.end());
    this.#hold("unref");
    this.#wake = () => {
      clearTimeout(timer);
      giveBack();
      this.#hold("ref");
      this.#state = "busy";
      this.#wake = () => {};
    };
  }

  /** Kills it, and waits until its memory is free. */
  end(): Promise<void> {
    this.#wake();
    if (this.#state !== "ending") this.#child.kill("SIGKILL");
    this.#state = "ending";
    return this.#ended;
  }

  #hold(how: "ref" | "unref"): void {
    this.#child[how]();
    this.#child.channel?.[how]?.();
  }

  async #answer(): Promise<HelperAnswer> {
    const answer = await this.#next.promise;
    if (answer instanceof Error) throw answer;
    if (!living.has(this)) throw deathBy(this.#child.signalCode);
    this.#next = Promise.withResolvers();
    this.#residentBytes = answer.residentBytes;
    return answer;
  }
}

/** The cause of one kind behind an error. The work may have wrapped it in an error of its own. */
export function causedBy(error: unknown, kind: new () => Error): Error | undefined {
  const causes = error instanceof GlideError ? error.rootCauses : [error];
  return causes.find((cause) => cause instanceof kind);
}

/** Windows reports every signal as the exit code 1. */
function deathBy(cause: string | number | null): Error {
  const why = `the helper process ended with ${cause}`;
  if (cause === OUTGROWN_SIGNAL || cause === 1) return new HelperOutgrown(why);
  const isFromOutside = /^SIG(KILL|TERM|INT|HUP)$/.test(`${cause}`);
  return interrupted(why, isFromOutside ? new HelperKilled(why) : new Error(why));
}
