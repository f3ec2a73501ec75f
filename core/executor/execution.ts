import { AsyncLocalStorage } from "node:async_hooks";
import { type ErrorCode, GlideError, messageOf } from "../error.ts";
import { interrupted } from "../picture/damage.ts";
import { type Answer, type Call, isReusable, perform } from "./call.ts";
import { EarlyExit, Helper } from "./helper.ts";
import { whyNotImportable } from "./launch.ts";
import { noteFailedStart, SLACK_BYTES } from "./placement.ts";
import { superviseProgram } from "./program.ts";
import {
  baseBytesOf,
  type Cost,
  type Program,
  type ProgramResult,
  type Routine,
} from "./routine.ts";
import { callInWorker, hasIdleWorker, mayStartWorker } from "./worker.ts";
import { isMainThreadSpare, onMainThread } from "./main_thread.ts";

/** A call of up to this many microseconds is not worth a trip to the helper. */
const QUICK_CALL = 50_000;

/** What the executor has decided for one execution. */
export interface Allowance {
  readonly signal: AbortSignal;
  /** The memory that is reserved. */
  readonly bytes: number;
  /** Set if its routines run in a helper: the memory limit there, and the most that it may start with. */
  readonly helper?: { readonly maxBytes: number; readonly reuseUpTo: number };
  /** When it must end, by `performance.now()`, and the error if it has not. */
  readonly deadline?: { readonly at: number; error(): GlideError };
  warn(message: string): void;
  /** Frees caches and idle runners to make room for it. */
  reclaim(): void;
  /** Whether the budget can keep a new Worker of this size. Default: it can. */
  hasRoomForWorker?(bytes: number): boolean;
}

const running = new AsyncLocalStorage<{ execution?: Execution; keepsHere?: boolean }>();
const warned = new Set<string>();

/** One piece of work while it has a CPU slot. Its routines and programs share that slot. */
export class Execution {
  /** How its helper or program ended, whatever the work then made of the error. */
  exit?: EarlyExit;
  /** Whether its helper had done other work, whose leftovers count against its limit. */
  hasUsedHelper = false;
  readonly #allowance: Allowance;
  #helper?: Helper;
  #helperCalls: Promise<unknown> = Promise.resolve();
  #isOver = false;

  constructor(allowance: Allowance) {
    this.#allowance = allowance;
  }

  /** Aborts when its callers have left, or its time is up. */
  get signal(): AbortSignal {
    return this.#allowance.signal;
  }

  /** The execution that the calling code is part of. */
  static current(): Execution | undefined {
    const execution = running.getStore()?.execution;
    return execution && !execution.#isOver ? execution : undefined;
  }

  /** The same, if the calling code's routines go to a helper. */
  static inHelper(): Execution | undefined {
    const execution = Execution.current();
    return execution && execution.#allowance.helper && !running.getStore()!.keepsHere
      ? execution
      : undefined;
  }

  /** Starts work that is no part of the current execution, though it is started from there. */
  static outside<T>(work: () => T): T {
    return running.getStore()?.execution ? running.run({}, work) : work();
  }

  /** Runs a quick part of the current execution without its helper. */
  static here<T>(work: () => Promise<T>): Promise<T> {
    return running.run({ execution: Execution.current(), keepsHere: true }, work);
  }

  /** Runs the work, and then releases or ends its helper. */
  async start<T>(work: () => Promise<T>): Promise<T> {
    // Work in a helper first takes an idle one, which would otherwise be ended to make room for it.
    if (!this.#allowance.helper) this.#allowance.reclaim();
    try {
      return await running.run({ execution: this }, work);
    } finally {
      this.#isOver = true;
      if (this.#helper) {
        await this.#helperCalls;
        await (this.#allowance.signal.aborted ? this.#helper?.end() : this.#helper?.release());
      }
    }
  }

  /** Runs a routine in the helper, or else in a Worker, or on this thread if it is brief. */
  async run<Input, Output>(
    routine: Routine<Input, Output>,
    input: Input,
    { bytes, microseconds = Infinity, isUnbounded }: Cost,
  ): Promise<Output> {
    const { signal, deadline } = this.#allowance;
    signal.throwIfAborted();
    const call = { module: routine.module, input, heldBytes: baseBytesOf(routine) + bytes };
    const isInline = microseconds <= (routine.inlineMicroseconds ?? -1);
    const timeout = () => deadline && Math.max(1, Math.ceil(deadline.at - performance.now()));
    const bundled = whyNotImportable(routine.module);
    let answer: Answer = { failure: { kind: "not-loaded", message: bundled ?? "" } };
    /** Goes on to the next place only if the routine could not be loaded in the last. */
    const tryNext = async (attempt: () => Promise<Answer>, warn: (why: string) => void) => {
      if (answer.failure?.kind !== "not-loaded") return;
      const why = answer.failure.message;
      answer = await attempt();
      if (why && !answer.failure) warn(why);
    };
    const withoutHelper = (why: string) => warnOfNoHelper(this.#allowance, why);
    const withoutWorker = (why: string) =>
      warnOnce(
        this.#allowance,
        `the ${routine.name} runs on the main thread, and holds it up (${why})`,
      );

    if (!bundled && Execution.inHelper() && (isUnbounded || microseconds > QUICK_CALL)) {
      const next = this.#helperCalls.then(() => this.#callHelper(call));
      this.#helperCalls = next.catch(() => {});
      answer = await next;
    }
    if (isInline) await tryNext(() => perform(routine, call), bundled ? () => {} : withoutHelper);
    else if (routine.yields && (bundled || !this.#isWorthAWorker(call))) {
      await tryNext(() => onMainThread(() => perform(routine, call)), () => {});
    } else {
      if (!bundled) {
        await tryNext(() => callInWorker({ ...call, timeout: timeout() }), withoutHelper);
      }
      await tryNext(() => perform(routine, { input, timeout: timeout() }), withoutWorker);
    }
    if (!answer.failure) return answer.output as Output;
    signal.throwIfAborted();

    const { kind, message } = answer.failure;
    if (kind === "timed-out") throw deadline?.error() ?? interrupted(message);
    if (kind === "crashed") throw new Error(message);
    throw kind === "not-loaded"
      ? new GlideError(
        "PLUGIN_FAILED",
        `the ${routine.name} could not start: ${message}`,
      )
      : new GlideError(kind as ErrorCode, message);
  }

  /** Runs a program that may take all the reserved memory. */
  runProgram<Output>(program: Program<Output>): Promise<ProgramResult<Output>> {
    const { bytes, signal } = this.#allowance;
    return superviseProgram(program, bytes + SLACK_BYTES, signal).catch((error) =>
      this.#fail(error)
    );
  }

  #isWorthAWorker({ module, heldBytes }: Call): boolean {
    return hasIdleWorker(module) ||
      (!isMainThreadSpare() && mayStartWorker() &&
        this.#allowance.hasRoomForWorker?.(heldBytes) !== false);
  }

  async #callHelper(call: Call): Promise<Answer> {
    const { maxBytes, reuseUpTo } = this.#allowance.helper!;
    try {
      if (!this.#helper) {
        const idle = Helper.takeIdle(call.module, reuseUpTo);
        this.#allowance.reclaim();
        this.#helper = idle ?? new Helper(call.module);
        this.hasUsedHelper ||= this.#helper.isUsed;
      }
      const answer = await this.#helper.call({ ...call, maxBytes }, this.#allowance.signal);
      if (!isReusable(answer.failure)) await this.#endHelper();
      return answer;
    } catch (error) {
      const hasStarted = this.#helper &&
        !(error instanceof EarlyExit && error.kind === "not-started");
      await this.#endHelper();
      if (hasStarted) this.#fail(error);
      noteFailedStart(messageOf(error));
      return { failure: { kind: "not-loaded", message: messageOf(error) } };
    }
  }

  async #endHelper(): Promise<void> {
    await this.#helper?.end();
    this.#helper = undefined;
  }

  #fail(error: unknown): never {
    if (!(error instanceof EarlyExit)) throw error;
    this.exit = error;
    throw interrupted(error.message, error);
  }
}

export function warnOfNoHelper(listener: Pick<Allowance, "warn">, reason: string): void {
  warnOnce(
    listener,
    `costly pictures are rendered without a helper process (${reason}), so they run on after a ` +
      "deadline or a cancellation, and nothing stops one that takes more memory than estimated",
  );
}

function warnOnce({ warn }: Pick<Allowance, "warn">, message: string): void {
  if (!warned.has(message)) warn(message);
  warned.add(message);
}
