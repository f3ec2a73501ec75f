import process from "node:process";
import { GlideError } from "../../core/error.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { causedBy, Helper, HelperKilled, HelperOutgrown } from "./helper.ts";
import { findRuntime, NoHelper } from "./launch.ts";
import type { HelperTask, RunTask } from "./helper_task.ts";

/** The memory of work that runs in a helper. */
export interface Need {
  /** What the work takes, wherever it runs. */
  readonly bytes: number;
  /** What it takes on top of that in a helper, because both processes hold a copy. */
  readonly copiedBytes: number;
  /** How much of the two stays in this process. The helper may have the rest. */
  readonly heldBytes: number;
  /** Whether `bytes` may be well over the truth, so that it is worth trying with less. */
  readonly isRough?: boolean;
  /** Whether it usually ends in a few seconds, so that other work can wait for it. */
  readonly isBrief?: boolean;
  /** Kills the helper after this many milliseconds of work, with the error that is given. */
  readonly deadline?: { readonly timeout: number; readonly error: Error };
}

/** How much the allocator keeps differs from run to run. */
const SLACK_BYTES = 24 * 2 ** 20;
/** Work that outgrows its estimate is tried once more, with much more if the budget has it. */
const SECOND_TRY = { factor: 4, leastBytes: 2 * 2 ** 30 };
/** The share of the budget that long work may take, so that photos fit beside it. */
const MOST_FOR_LONG_WORK = 0.7;
/** With less than this left beside the largest work, no helper can start. */
const LEAST_HELPER_BYTES = 64 * 2 ** 20;
/** A last try borrows what this process leaves of the budget, and is stopped if that is needed. */
const LOAN = { mostBytes: 80 * 2 ** 20, marginBytes: 24 * 2 ** 20, watchInterval: 5 };
/** After a failure to start a helper, none is tried for this many milliseconds. */
const PAUSE = 60_000;

let unavailableUntil = 0;
let hasWarned = false;

/** Whether the budget has room for `need` in a helper. */
export function fitsApart(
  task: HelperTask<never, unknown>,
  need: Need,
  context: DecodeContext,
): boolean {
  return bytesApart(task, need) <= mostFor(need, context);
}

function bytesApart(task: HelperTask<never, unknown>, need: Need): number {
  return task.baseBytes + need.bytes + need.copiedBytes;
}

function mostFor(need: Need, context: DecodeContext): number {
  return context.maxComputeBytes * (need.isBrief ? 1 : MOST_FOR_LONG_WORK);
}

/**
 * Like `context.compute`, but `work` gets a way to run `task` in a helper process, which is killed
 * on abort and when it passes the memory that was reserved. Where there can be no helper, it gets
 * none, and must do the work here.
 */
export async function computeApart<Input, Output, T>(
  context: DecodeContext,
  task: HelperTask<Input, Output>,
  need: Need,
  work: (run?: RunTask<Input, Output>) => Promise<T>,
): Promise<T> {
  const options = { long: !need.isBrief };
  let wasUsed = false;
  const [estimate, most] = [bytesApart(task, need), mostFor(need, context)];
  const hasNoRoom = task.baseBytes > most;
  const isHopeless = hasNoRoom || estimate > (need.isRough ? 2 * most : most);
  const first = Math.min(most, estimate + SLACK_BYTES);
  const second = Math.min(most, Math.max(SECOND_TRY.factor * first, SECOND_TRY.leastBytes));
  // Only this process is watched, so there must be no room for another helper.
  const mayBorrow = second === most && context.maxComputeBytes - most < LEAST_HELPER_BYTES;
  const attempt = (reserved: number, isSecond: boolean) =>
    context.compute(reserved, () => {
      const spare = isSecond && mayBorrow ? unusedBytes(context) - reserved - SLACK_BYTES : 0;
      const loan = Math.max(0, Math.min(LOAN.mostBytes, spare));
      const memory = { maxBytes: reserved - need.heldBytes + loan, isOnLoan: loan > 0 };
      const helper = Helper.for(task.module, isSecond ? 0 : memory.maxBytes);
      wasUsed = helper.isUsed;
      return workWith(helper, memory, need, context, work);
    }, options);

  try {
    if (performance.now() >= unavailableUntil) {
      findRuntime();
      const needs = `needs about ${inMiB(estimate)} of memory`;
      if (isHopeless) throw hasNoRoom ? noRoomForHelper(needs, context) : tooLarge(needs, most);
      return await attempt(first, false).catch((error) => {
        if (causedBy(error, HelperKilled)) return attempt(first, false);
        throw error;
      }).catch((error) => {
        const hasHope = second > first || wasUsed || mayBorrow;
        if (!causedBy(error, HelperOutgrown) || !hasHope) throw error;
        return attempt(second, true);
      });
    }
  } catch (error) {
    if (causedBy(error, HelperOutgrown)) {
      throw tooLarge(`was stopped at ${inMiB(second)} of memory`, second < most ? undefined : most);
    }
    const cause = causedBy(error, NoHelper);
    if (!cause) throw error;
    doWithout(cause.message, context);
  }
  return context.compute(need.bytes, () => work(), options);
}

/** What this process leaves of the budget at the moment. */
function unusedBytes({ maxMemoryBytes }: DecodeContext): number {
  return maxMemoryBytes - LOAN.marginBytes - process.memoryUsage.rss();
}

/** Gives `work` the helper, and then lets it rest or ends it. */
async function workWith<Input, Output, T>(
  helper: Helper,
  { maxBytes, isOnLoan }: { maxBytes: number; isOnLoan: boolean },
  { deadline }: Need,
  context: DecodeContext,
  work: (run: RunTask<Input, Output>) => Promise<T>,
): Promise<T> {
  const late = new AbortController();
  const timer = deadline && setTimeout(() => late.abort(deadline.error), deadline.timeout);
  const recall = () => unusedBytes(context) < maxBytes && late.abort(new HelperOutgrown());
  const watch = isOnLoan ? setInterval(recall, LOAN.watchInterval) : undefined;
  const signal = AbortSignal.any([context.signal, late.signal]);
  let last: Promise<unknown> = Promise.resolve();
  try {
    return await work((input) => {
      const next = () => helper.run(input, maxBytes, signal);
      return (last = last.then(next, next)) as Promise<Output>;
    });
  } finally {
    // A helper whose last call failed is not trusted again.
    const isSound = await last.then(() => !signal.aborted, () => false);
    clearTimeout(timer);
    clearInterval(watch);
    await (isSound && helper.isUsed ? helper.rest() : helper.end());
  }
}

function inMiB(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MiB`;
}

/** Without `most`, the budget was not what stopped it. */
function tooLarge(what: string, most?: number): GlideError {
  const remedy = most === undefined
    ? "which is far more than its size explains; simplify it, or ask for a smaller size"
    : `and a helper process may have ${inMiB(most)}; use a smaller picture or size, or ` +
      "raise memory.maxBytes (--memory) to allow it";
  return new GlideError("LIMIT_EXCEEDED", `the picture ${what}, ${remedy}`);
}

function noRoomForHelper(needs: string, { maxMemoryBytes }: DecodeContext): GlideError {
  return new GlideError(
    "LIMIT_EXCEEDED",
    `the picture ${needs} in a helper process, for which the budget of ` +
      `${inMiB(maxMemoryBytes)} has no room; raise memory.maxBytes (--memory) to 512 MiB or more`,
  );
}

function doWithout(reason: string, context: DecodeContext): void {
  unavailableUntil = performance.now() + PAUSE;
  if (hasWarned) return;
  hasWarned = true;
  context.warn(
    `costly pictures are rendered without a helper process (${reason}), so they run on after a ` +
      "deadline or a cancellation, and nothing stops one that takes more memory than estimated",
  );
}
