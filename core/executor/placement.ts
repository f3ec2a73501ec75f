// Where work runs, and how much memory is reserved for it there.
import type { Budget } from "../budget.ts";
import { GlideError } from "../error.ts";
import type { LoadOptions } from "../options.ts";
import type { Lane } from "../tasks/lane.ts";
import { whyNoHelper } from "./launch.ts";
import type { Cost } from "./routine.ts";

const MIB = 2 ** 20;

/** In microseconds. */
const TIME = {
  /** Work up to here is never held up by longer work. */
  quick: 0.3e6,
  /** Work from here is worth a helper's start, if both fit in the budget. */
  long: 2e6,
  /** Work from here must be one that can be stopped. */
  tooLongToWaitFor: 6e6,
};

/** What a helper's runtime takes, before any routine. */
const HELPER_BYTES = 64 * MIB;
/** How much the allocator keeps differs from run to run. */
export const SLACK_BYTES = 24 * MIB;
/** The share of the budget that long work may take, so that photos fit beside it. */
const MOST_FOR_LONG_WORK = 0.7;
/** Work that outgrows its estimate is tried once more, with much more if the budget has it. */
const SECOND_TRY = { factor: 4, leastBytes: 2048 * MIB };
/** After a failure to start a helper, none is tried for this many milliseconds. */
const BACK_OFF = 60_000;

let failedStart: { at: number; reason: string } | undefined;

/** The memory to reserve for work in another process: at first, for a second try, and at most. */
export interface Reservation {
  readonly first: number;
  readonly second: number;
  readonly most: number;
  /** Whether no other helper fits beside it, so that it can borrow what this process leaves. */
  readonly mayBorrow?: boolean;
}

/** Whether work may take seconds. Work of low priority should give way sooner than that. */
export function isLong({ microseconds = 0, checksSignal }: Cost, options: LoadOptions): boolean {
  if (checksSignal) return microseconds > TIME.tooLongToWaitFor;
  return microseconds > (options.priority === "low" ? TIME.quick : TIME.long);
}

/** Heavy work gets only some of the CPU slots, so that quick work passes it. */
export function laneOf(cost: Cost, long: boolean, slots: number, budget: Budget): Lane | undefined {
  if (long) return { name: "long", slots: Math.max(1, slots >> 1), isHeavy: true, isLong: true };
  const isLarge = cost.bytes > budget.lightRender || cost.microseconds! > TIME.quick;
  return isLarge ? { name: "large", slots: Math.max(1, slots - 1), isHeavy: true } : undefined;
}

/**
 * The memory for work that belongs in a helper, where its routines take `baseBytes`. Ordinary photos
 * do not. Gives the reason instead if there can be no helper, and throws if the work cannot fit.
 */
export function reservationInHelper(
  cost: Cost,
  baseBytes: number,
  long: boolean,
  budget: Budget,
): Reservation | string | undefined {
  const { bytes, microseconds = 0, inputBytes = 0, outputBytes = 0 } = cost;
  if (cost.checksSignal || !(long || cost.isUnbounded)) return undefined;
  const most = budget.largestRender * (long ? MOST_FOR_LONG_WORK : 1);
  const estimate = HELPER_BYTES + baseBytes + bytes + inputBytes + outputBytes;
  const isRequired = cost.isUnbounded || microseconds > TIME.tooLongToWaitFor;
  if (!isRequired && estimate > most) return undefined;

  const isBackingOff = failedStart && performance.now() < failedStart.at + BACK_OFF;
  const obstacle = isBackingOff ? failedStart!.reason : whyNoHelper();
  if (obstacle) return obstacle;
  const needs = `needs about ${inMiB(estimate)} of memory`;
  if (HELPER_BYTES + baseBytes > most) {
    throw new GlideError(
      "LIMIT_EXCEEDED",
      `the picture ${needs} in a helper process, for which the budget of ` +
        `${inMiB(budget.total)} has no room; raise memory.maxBytes (--memory) to 512 MiB or more`,
    );
  }
  if (estimate > (cost.isRough ? 2 * most : most)) throw tooLarge(needs, most);
  const reservation = reservationOf(Math.min(most, estimate + SLACK_BYTES), most);
  const mayBorrow = reservation.second === most && budget.largestRender - most < HELPER_BYTES;
  return { ...reservation, mayBorrow };
}

export function reservationOf(first: number, most: number): Reservation {
  const second = Math.min(most, Math.max(SECOND_TRY.factor * first, SECOND_TRY.leastBytes));
  return { first, second, most };
}

export function noteFailedStart(reason: string): void {
  failedStart = { at: performance.now(), reason };
}

/** The error for work that has outgrown its last try. */
export function outgrown({ second, most }: Reservation): GlideError {
  const stopped = `was stopped at ${inMiB(second)} of memory`;
  return second < most ? tooLarge(stopped) : tooLarge(`${stopped} but needs more`, most);
}

/** Without `most`, the budget was not what stopped it. */
function tooLarge(what: string, most?: number): GlideError {
  const remedy = most === undefined
    ? "which is far more than its size explains; simplify it, or ask for a smaller size"
    : `and a helper process may have ${inMiB(most)}; use a smaller picture or size, or ` +
      "raise memory.maxBytes (--memory) to allow it";
  return new GlideError("LIMIT_EXCEEDED", `the picture ${what}, ${remedy}`);
}

function inMiB(bytes: number): string {
  return `${Math.round(bytes / MIB)} MiB`;
}
