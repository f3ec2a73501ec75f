import { checkMemory } from "../budget.ts";
import type { LoadOptions } from "../options.ts";
import type { DecodeContext } from "../registry/codecs.ts";
import type { Task } from "../tasks/task.ts";
import { decodeTimedOut, decodeTimeoutOf, TimeLimit } from "./deadlines.ts";
import { type Allowance, Execution, warnOfNoHelper } from "./execution.ts";
import { EarlyExit } from "./helper.ts";
import type { Memory } from "./memory.ts";
import {
  isLong,
  laneOf,
  outgrown,
  type Reservation,
  reservationInHelper,
  reservationOf,
  SLACK_BYTES,
} from "./placement.ts";
import { baseBytesOf, type ComputeOptions, type Cost, type Routine } from "./routine.ts";
import type { RunOptions } from "./run.ts";

/** Work that has run for this many milliseconds is not expected to end soon. */
const STUCK_AFTER = 5000;
/** What the routines of a `compute` are taken to need in a helper. It is what sharp needs. */
const USUAL_BASE_BYTES = 24 * 2 ** 20;
/** A last try borrows what this process leaves of the budget, and is stopped if that is needed. */
const LOAN = { mostBytes: 80 * 2 ** 20, watchInterval: 5 };

/** The task that work is done for. */
export interface Client {
  readonly task: Task;
  readonly options: LoadOptions;
  warn(message: string): void;
  /** Called as work joins the queue. The result is called when it starts. */
  onQueue(): () => void;
}

/** One piece of work, before it is placed. */
interface Submission<T> extends Pick<ComputeOptions, "long" | "timed"> {
  readonly client: Client;
  readonly limits: Record<"rendering" | "waiting", TimeLimit>;
  readonly cost: Cost;
  readonly kind: "function" | "program" | Routine<never, unknown>;
  work(): Promise<T>;
}

/**
 * Runs all heavy work: it queues it for the CPU, chooses between this process, a Worker and a helper
 * process, and stops it when its time, its memory or its callers are gone.
 */
export class Executor {
  /** How often a task was released while its work had the CPU. */
  abandonedRenders = 0;
  readonly #memory: Memory;
  readonly #slots: number;
  readonly #running = new Set<{ task: Task; startedAt: number }>();

  constructor(memory: Memory, slots: number) {
    this.#memory = memory;
    this.#slots = slots;
  }

  /** Whether every slot is held by work that is abandoned or slow. */
  get isStuck(): boolean {
    const stuck = [...this.#running].filter(({ task, startedAt }) =>
      task.isReleased || performance.now() - startedAt > STUCK_AFTER
    );
    return stuck.length >= this.#slots;
  }

  /** The `compute` of one task's decoders, transformations and encoders. */
  computeFor(client: Client): DecodeContext["compute"] {
    const limits = {
      rendering: TimeLimit.forRendering(client.task, client.options),
      waiting: TimeLimit.forWaiting(client.task, client.options),
    };
    return (bytes, work, { long, timed, runs, ...rest }: RunOptions = {}) => {
      const cost = { ...rest, bytes };
      return this.#submit({ client, limits, cost, kind: runs ?? "function", work, long, timed });
    };
  }

  async #submit<T>(submission: Submission<T>): Promise<T> {
    const { client, cost, kind } = submission;
    const { budget } = this.#memory;
    if (kind === "program") {
      return await this.#withRetries(submission, reservationOf(cost.bytes, budget.largestRender));
    }
    const baseBytes = kind === "function" ? USUAL_BASE_BYTES : baseBytesOf(kind);
    const inHelper = reservationInHelper(cost, baseBytes, isLong(cost, client.options), budget);
    if (typeof inHelper === "object") return await this.#withRetries(submission, inHelper);
    if (inHelper) warnOfNoHelper(client, inHelper);

    // A small picture is not refused for the sake of its Worker's own memory.
    const usesWorker = kind !== "function" && !(cost.microseconds! <= kind.inlineMicroseconds!);
    const withWorker = Math.min(cost.bytes + baseBytes, budget.largestRender);
    const bytes = usesWorker ? Math.max(cost.bytes, withWorker) : cost.bytes;
    return await this.#inSlot(submission, bytes, (allowance) => new Execution(allowance));
  }

  /** Work in another process is tried again if that is killed from outside, or outgrows its memory. */
  async #withRetries<T>(submission: Submission<T>, reservation: Reservation): Promise<T> {
    const { first, second, mayBorrow } = reservation;
    for (let isSecondTry = false, wasKilled = false;;) {
      let execution: Execution | undefined, loanWatch: ReturnType<typeof setInterval> | undefined;
      const reserved = isSecondTry ? second : first;
      const begin = (allowance: Allowance) => {
        if (submission.kind === "program") return execution = new Execution(allowance);
        const spare = isSecondTry && mayBorrow ? this.#memory.unused() - reserved - SLACK_BYTES : 0;
        const loan = Math.max(0, Math.min(LOAN.mostBytes, spare));
        const maxBytes = reserved - (submission.cost.outputBytes ?? 0) + loan;
        const recall = new AbortController();
        if (loan > 0) {
          const exit = new EarlyExit("outgrown", "the memory that it borrowed is needed");
          const check = () =>
            this.#memory.unused() < maxBytes && recall.abort(execution!.exit = exit);
          loanWatch = setInterval(check, LOAN.watchInterval);
        }
        const helper = { maxBytes, reuseUpTo: isSecondTry ? 0 : maxBytes };
        const signal = AbortSignal.any([allowance.signal, recall.signal]);
        return execution = new Execution({ ...allowance, helper, signal });
      };
      try {
        return await this.#inSlot(submission, reserved, begin);
      } catch (error) {
        const exit = execution?.exit?.kind;
        if (exit === "killed" && !wasKilled) wasKilled = true;
        else if (exit !== "outgrown") throw error;
        else if (!isSecondTry && (second > first || mayBorrow || execution!.hasUsedHelper)) {
          isSecondTry = true;
        } else throw outgrown(reservation);
      } finally {
        clearInterval(loanWatch);
      }
    }
  }

  /** Runs work in its turn. It keeps its slot until it has ended, even if nobody waits for it. */
  async #inSlot<T>(
    { client, limits, cost, long, timed, work }: Submission<T>,
    bytes: number,
    begin: (allowance: Allowance) => Execution,
  ): Promise<T> {
    const { task, options, warn } = client;
    const { budget, renders } = this.#memory;
    checkMemory(budget, "largestRender", "the picture", bytes);
    const timeout = timed ? decodeTimeoutOf(options) : Infinity;
    const lane = laneOf({ ...cost, bytes }, long ?? isLong(cost, options), this.#slots, budget);
    const onStart = client.onQueue();
    const onWait = lane && (() => limits.waiting.start());
    return await renders.run(task, { bytes, lane, onWait }, async () => {
      onStart();
      const run = { task, startedAt: performance.now() };
      const first = timeout < limits.rendering.left
        ? { left: timeout, error: () => decodeTimedOut(timeout) }
        : limits.rendering;
      const at = run.startedAt + first.left;
      const deadline = at < Infinity ? { at, error: first.error } : undefined;
      const late = timed ? new AbortController() : undefined;
      const timer = late && setTimeout(() => late.abort(decodeTimedOut(timeout)), timeout);
      const signal = late ? AbortSignal.any([task.signal, late.signal]) : task.signal;
      const stopClock = limits.rendering.start();
      // Work of low priority is meant to give way.
      const unwatch = task.on("release", () => this.abandonedRenders += +(task.priority !== "low"));
      this.#running.add(run);
      try {
        const reclaim = () => this.#memory.reclaim();
        const hasRoomForWorker = (bytes: number) => this.#memory.hasRoomForWorker(bytes);
        return await begin({ signal, bytes, deadline, warn, reclaim, hasRoomForWorker }).start(
          work,
        );
      } finally {
        this.#running.delete(run);
        unwatch();
        stopClock();
        clearTimeout(timer);
      }
    });
  }
}
