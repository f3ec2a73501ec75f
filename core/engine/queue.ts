import { PRIORITIES } from "../options.ts";
import type { Demand } from "./demand.ts";
import type { QueueStats } from "./stats.ts";

/** A part of a queue with a limit of its own, such as the downloads from one host. */
export interface Lane {
  readonly name: string;
  readonly slots: number;
}

export interface TaskOptions {
  readonly lane?: Lane;
  /** The memory that the task needs while it runs. */
  readonly bytes?: number;
  /** Whether the task should wait while the queue downstream has enough to do. */
  readonly paced?: boolean;
}

interface Task {
  rank: number;
  readonly order: number;
  readonly bytes: number;
  readonly paced: boolean;
  start(): void;
}

interface LaneState extends Lane {
  running: number;
  /** Sorted, with the next to run at the end. */
  readonly waiting: Task[];
}

const MAIN_LANE: Lane = { name: "", slots: Infinity };

/** Runs tasks by priority and then oldest first, within a number of slots and a memory budget. */
export class Queue {
  readonly #lanes = new Map<string, LaneState>();
  readonly #upstream: Queue[] = [];
  readonly #downstream?: Queue;
  readonly #slots: number;
  readonly #maxBytes: number;
  #running = 0;
  #bytes = 0;

  constructor(slots: number, options: { maxBytes?: number; downstream?: Queue } = {}) {
    this.#slots = slots;
    this.#maxBytes = options.maxBytes ?? Infinity;
    this.#downstream = options.downstream;
    if (this.#downstream) this.#downstream.#upstream.push(this);
  }

  /** A waiting task leaves when `demand` is cancelled. A running one holds its slot to the end. */
  async run<T>(demand: Demand, options: TaskOptions, work: () => Promise<T>): Promise<T> {
    demand.signal.throwIfAborted();
    const lane = this.#laneState(options.lane ?? MAIN_LANE);
    const bytes = options.bytes && options.bytes > 0 ? Math.min(options.bytes, this.#maxBytes) : 0;
    await this.#turn(demand, lane, bytes, options.paced ?? false);
    try {
      demand.signal.throwIfAborted();
      return await work();
    } finally {
      this.#occupy(lane, bytes, -1);
      this.#dispatch();
    }
  }

  stats(): QueueStats {
    let waiting = 0;
    for (const lane of this.#lanes.values()) waiting += lane.waiting.length;
    return { running: this.#running, waiting };
  }

  #turn(demand: Demand, lane: LaneState, bytes: number, paced: boolean): Promise<void> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const task: Task = { rank: 0, order: demand.order, bytes, paced, start: () => settle(resolve) };
    const enqueue = () => {
      task.rank = PRIORITIES.indexOf(demand.priority);
      lane.waiting.splice(positionOf(lane.waiting, task), 0, task);
      this.#dispatch();
    };
    const dequeue = () =>
      lane.waiting.splice(lane.waiting.indexOf(task, positionOf(lane.waiting, task)), 1);
    const unwatch = demand.watchPriority(() => {
      dequeue();
      enqueue();
    });
    const onAbort = () => {
      dequeue();
      settle(() => reject(demand.signal.reason));
      this.#dispatch();
    };
    const settle = (outcome: () => void) => {
      unwatch();
      demand.signal.removeEventListener("abort", onAbort);
      outcome();
    };
    demand.signal.addEventListener("abort", onAbort);
    enqueue();
    return promise;
  }

  #dispatch(): void {
    while (this.#running < this.#slots) {
      const lane = this.#nextLane();
      if (!lane || this.#bytes + lane.waiting.at(-1)!.bytes > this.#maxBytes) break;
      const task = lane.waiting.pop()!;
      this.#occupy(lane, task.bytes, 1);
      task.start();
    }
    for (const queue of this.#upstream) queue.#dispatch();
  }

  #nextLane(): LaneState | undefined {
    let best: LaneState | undefined;
    for (const lane of this.#lanes.values()) {
      const task = lane.waiting.at(-1);
      if (!task && lane.running === 0) this.#lanes.delete(lane.name);
      if (!task || lane.running >= lane.slots) continue;
      if (task.paced && this.#downstream && this.#downstream.#hasBacklogAhead(task)) continue;
      if (!best || goesBefore(task, best.waiting.at(-1)!)) best = lane;
    }
    return best;
  }

  /** Fetching further ahead than this would only pile sources up in memory. */
  #hasBacklogAhead(task: Task): boolean {
    const blocker = this.#lanes.get(MAIN_LANE.name)?.waiting.at(-2 * this.#slots);
    return blocker !== undefined && goesBefore(blocker, task);
  }

  #laneState(lane: Lane): LaneState {
    let state = this.#lanes.get(lane.name);
    if (!state) this.#lanes.set(lane.name, state = { ...lane, running: 0, waiting: [] });
    return state;
  }

  #occupy(lane: LaneState, bytes: number, change: 1 | -1): void {
    lane.running += change;
    this.#running += change;
    this.#bytes = this.#running === 0 ? 0 : this.#bytes + change * bytes;
  }
}

function goesBefore(a: Task, b: Task): boolean {
  return a.rank === b.rank ? a.order < b.order : a.rank > b.rank;
}

/** The index of the first waiting task that `task` does not go before. */
function positionOf(waiting: Task[], task: Task): number {
  let low = 0;
  for (let high = waiting.length; low < high;) {
    const middle = (low + high) >> 1;
    if (goesBefore(task, waiting[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}
