import { PRIORITIES } from "../options.ts";
import type { QueueStats } from "../stats.ts";
import type { Lane } from "./lane.ts";
import type { Task } from "./task.ts";

/** What a task asks of a queue. */
export interface Turn {
  readonly lane?: Lane;
  /** The memory that it holds until it leaves. */
  readonly bytes?: number;
  /** Whether it should wait while the queue downstream has enough to do. */
  readonly paced?: boolean;
  /** Lets `refuse` pick it out. */
  readonly tag?: string;
  /** Whether its load may hold memory that others wait for, so that it can take a lent slot. */
  readonly borrows?: boolean;
  /** Called if it has to wait. The result is called when the wait is over. */
  onWait?(): () => void;
}

interface Waiter extends Turn {
  rank: number;
  readonly order: number;
  readonly bytes: number;
  start(isBorrowing?: boolean): void;
  refuse(reason: unknown): void;
}

interface LaneState extends Lane {
  running: number;
  bytes: number;
  /** A heavy lane goes behind all that was waiting when its last turn ended. */
  notBefore: number;
  /** Sorted, with the next to run at the end. */
  readonly waiting: Waiter[];
}

const MAIN_LANE: Lane = { name: "", slots: Infinity };

/** Gives turns by priority and then oldest first, within a number of slots and a memory budget. */
export class Queue {
  readonly #lanes = new Map<string, LaneState>();
  readonly #upstream: Queue[] = [];
  readonly #downstream?: Queue;
  readonly #slots: number;
  readonly #maxBytes: number;
  readonly #spareBytes: number;
  /** The waiters that can take a lent slot. */
  readonly #borrowers = new Set<Waiter>();
  /** Slots that are lent, less those that are borrowed. */
  #lent = 0;
  #running = 0;
  #bytes = 0;
  #charged = 0;
  /** The turns of all heavy lanes together. */
  readonly #heavy = { running: 0, bytes: 0 };
  #latestOrder = 0;

  constructor(
    slots: number,
    options: { maxBytes?: number; spareBytes?: number; downstream?: Queue } = {},
  ) {
    this.#slots = slots;
    this.#maxBytes = options.maxBytes ?? Infinity;
    this.#spareBytes = options.spareBytes ?? 0;
    this.#downstream = options.downstream;
    if (this.#downstream) this.#downstream.#upstream.push(this);
  }

  get usedBytes(): number {
    return this.#bytes + this.#charged;
  }

  get freeBytes(): number {
    return this.#maxBytes - this.usedBytes;
  }

  /** The part of `usedBytes` that belongs to no turn. */
  get chargedBytes(): number {
    return this.#charged;
  }

  /**
   * Counts memory that belongs to no turn, until the result is called. Its holder may be waiting
   * here, so it never keeps a turn from starting alone.
   */
  charge(bytes: number): () => void {
    const whole = Math.ceil(bytes) || 0;
    this.#charged += whole;
    return () => {
      this.#charged -= whole;
      this.#dispatch();
    };
  }

  /** Runs `work` in its turn. It keeps the turn to its end, even if the task is released. */
  async run<T>(task: Task, turn: Turn, work: () => Promise<T>): Promise<T> {
    const leave = await this.enter(task, turn);
    try {
      task.throwIfReleased();
      return await work();
    } finally {
      leave();
    }
  }

  /** Waits for a turn, unless the task is released first. The result ends the turn. */
  enter(task: Task, turn: Turn): Promise<() => void> {
    return new Promise((resolve, reject) => {
      task.throwIfReleased();
      const lane = this.#laneState(turn);
      const { waiting } = lane;
      const enqueue = () => {
        waiter.rank = PRIORITIES.indexOf(task.priority);
        waiting.splice(positionOf(waiting, waiter), 0, waiter);
        this.#dispatch();
      };
      const dequeue = () => waiting.splice(waiting.indexOf(waiter, positionOf(waiting, waiter)), 1);
      const watches = [
        task.on("priority", () => dequeue() && enqueue()),
        task.on("release", () => waiter.refuse(task.signal.reason)),
      ];
      const stopWaiting = () => {
        dequeue();
        this.#borrowers.delete(waiter);
        for (const unwatch of watches.splice(0)) unwatch();
      };
      const waiter: Waiter = {
        ...turn,
        rank: 0,
        order: task.order,
        bytes: Math.min(turn.bytes! > 0 ? turn.bytes! : 0, this.#maxBytes),
        start: (isBorrowing) => {
          stopWaiting();
          const leave = this.take(waiter);
          if (isBorrowing) this.#lent--;
          resolve(isBorrowing ? () => (this.#lent++, leave()) : leave);
        },
        refuse: (reason) => {
          stopWaiting();
          reject(reason);
          this.#dispatch();
        },
      };
      this.#latestOrder = Math.max(this.#latestOrder, task.order);
      if (turn.borrows) this.#borrowers.add(waiter);
      enqueue();
      if (turn.onWait && watches.length > 0) watches.push(turn.onWait());
    });
  }

  /**
   * Lends the slot of a turn that waits for memory, until the result is called. Those who hold that
   * memory may need a slot to finish.
   */
  lend(): () => void {
    this.#lent++;
    this.#dispatch();
    return () => void this.#lent--;
  }

  /** Takes a turn at once, whether or not there is room. The result ends it. */
  take(turn: Turn): () => void {
    const lane = this.#laneState(turn);
    const occupy = (change: 1 | -1) => {
      this.#running += change;
      for (const use of lane.isHeavy ? [lane, this.#heavy] : [lane]) {
        use.running += change;
        // Sums of fractions drift.
        use.bytes = use.running && use.bytes + change * (turn.bytes ?? 0);
      }
      this.#bytes = this.#running && this.#bytes + change * (turn.bytes ?? 0);
    };
    occupy(1);
    return () => {
      occupy(-1);
      if (lane.isHeavy) {
        lane.notBefore = this.#latestOrder + 0.5;
        // Of lanes that tie, the first in the map goes first.
        this.#lanes.delete(lane.name);
        this.#lanes.set(lane.name, lane);
      }
      this.#dispatch();
    };
  }

  /** The turns that wait in a lane, the least urgent first. */
  waitingIn(lane: string): Pick<Waiter, "tag" | "refuse">[] {
    return [...this.#lanes.get(lane)?.waiting ?? []];
  }

  stats(): QueueStats {
    let waiting = 0;
    for (const lane of this.#lanes.values()) waiting += lane.waiting.length;
    return { running: this.#running, waiting };
  }

  /** The next in line is never passed for want of memory, so whatever is large gets its turn. */
  #dispatch(): void {
    while (this.#running < this.#slots) {
      const lane = this.#nextLane(), next = lane?.waiting.at(-1);
      if (!next || (next.bytes > this.#roomFor(lane!) && this.#running > 0)) break;
      next.start();
    }
    for (const waiter of this.#borrowers) {
      if (this.#lent <= 0) break;
      waiter.start(true);
    }
    for (const queue of this.#upstream) queue.#dispatch();
  }

  /**
   * A charge can last as long as the slowest load, so it must not stop the queue. It takes nothing
   * from the first heavy turn, or from the spare room of light ones.
   */
  #roomFor({ isHeavy }: Lane): number {
    const heavy = this.#heavy, uncharged = this.#maxBytes - this.#bytes;
    if (isHeavy) return heavy.running > 0 ? this.freeBytes : uncharged;
    const spare = this.#spareBytes - (this.#bytes - heavy.bytes);
    return Math.max(this.freeBytes, Math.min(spare, uncharged));
  }

  #nextLane(): LaneState | undefined {
    let light: LaneState | undefined;
    let heavy: LaneState | undefined;
    for (const lane of this.#lanes.values()) {
      const next = lane.waiting.at(-1);
      if (!next && lane.running === 0) this.#lanes.delete(lane.name);
      if (!next || lane.running >= lane.slots) continue;
      if (lane.running > 0 && lane.bytes + next.bytes > (lane.maxBytes ?? Infinity)) continue;
      if (next.paced && this.#downstream && this.#downstream.#hasBacklogAhead(next)) continue;
      if (lane.isHeavy) heavy = firstOf(heavy, lane, ({ isLong }) => !!isLong);
      else light = firstOf(light, lane);
    }
    const { running: heavyTurns, bytes: heavyBytes } = this.#heavy;
    if (heavyTurns >= Math.max(2, this.#slots - 1)) return light;
    // Heavy work that waits for other heavy work may wait long, so light work goes past it.
    const isBlocked = heavy && heavyBytes > 0 &&
      heavyBytes + heavy.waiting.at(-1)!.bytes > this.#maxBytes - this.#charged - this.#spareBytes;
    return heavy && !isBlocked ? firstOf(light, heavy) : light;
  }

  /** Fetching further ahead than this would only pile sources up in memory. */
  #hasBacklogAhead(waiter: Waiter): boolean {
    const blocker = this.#lanes.get(MAIN_LANE.name)?.waiting.at(-2 * this.#slots);
    return blocker !== undefined && goesBefore(blocker, waiter);
  }

  #laneState({ lane = MAIN_LANE }: Turn): LaneState {
    let state = this.#lanes.get(lane.name);
    if (!state) {
      state = { ...lane, running: 0, bytes: 0, notBefore: 0, waiting: [] };
      this.#lanes.set(lane.name, state);
    }
    return state;
  }
}

type Place = Pick<Waiter, "rank" | "order">;

function goesBefore(a: Place, b: Place): boolean {
  return a.rank === b.rank ? a.order < b.order : a.rank > b.rank;
}

function firstOf(
  a: LaneState | undefined,
  b: LaneState,
  takesTurns = (_: Lane) => true,
): LaneState {
  const placeOf = (lane: LaneState): Place => {
    const { rank, order } = lane.waiting.at(-1)!;
    return { rank, order: takesTurns(lane) ? Math.max(order, lane.notBefore) : order };
  };
  return a && !goesBefore(placeOf(b), placeOf(a)) ? a : b;
}

/** The index of the first waiter that `waiter` does not go before. */
function positionOf(waiting: Waiter[], waiter: Waiter): number {
  let low = 0;
  for (let high = waiting.length; low < high;) {
    const middle = (low + high) >> 1;
    if (goesBefore(waiter, waiting[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}
