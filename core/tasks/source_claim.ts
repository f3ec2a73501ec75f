import { checkMemory } from "../budget.ts";
import type { Queue, Turn } from "./queue.ts";
import type { Scheduler } from "./scheduler.ts";
import type { Task } from "./task.ts";

/** A source's claim on the memory budget. It lasts until the source's task is released. */
export class SourceClaim {
  readonly #scheduler: Scheduler;
  readonly #task: Task;
  readonly #host?: string;
  readonly #isDependency: boolean;
  #held?: { bytes: number; leave(): void };

  /**
   * A dependency, such as a watermark, never waits for memory. Otherwise it and the source of the
   * load that needs it could each wait for ever for the other.
   */
  constructor(scheduler: Scheduler, task: Task, isDependency: boolean, host?: string) {
    [this.#scheduler, this.#task, this.#isDependency, this.#host] = [
      scheduler,
      task,
      isDependency,
      host,
    ];
    task.on("release", () => this.#hold());
  }

  /** The most that the source could have. */
  get largest(): number {
    const { memory: { budget }, boundsWatermarks } = this.#scheduler;
    return this.#isDependency && boundsWatermarks ? budget.largestWatermark : budget.largestSource;
  }

  /** Whether `bytes` are many, and cannot be had at once. */
  isLongWait(bytes: number): boolean {
    const { budget, sources } = this.#scheduler.memory;
    const held = this.#held?.bytes ?? 0;
    return !this.#isDependency && bytes > Math.max(budget.lightSource, held) &&
      bytes + budget.lightSource > sources.freeBytes + held;
  }

  /** Waits until the source may take `bytes` in all. `slotIn` is where its fetch has a slot. */
  async reserve(bytes: number, slotIn?: Queue): Promise<void> {
    checkMemory(this.#scheduler.memory.budget, "largestSource", "the source", bytes);
    if (bytes <= (this.#held?.bytes ?? 0)) return;
    this.#hold();
    if (this.#isDependency) {
      this.#scheduler.admitWatermark(bytes);
      return this.#take(bytes);
    }
    const turn = { ...this.#turn(bytes), onWait: slotIn && (() => slotIn.lend()) };
    this.#hold(bytes, await this.#scheduler.memory.sources.enter(this.#task, turn));
    // A download's chunks stay in memory beside it until they are collected.
    if (turn.lane?.isHeavy) this.#scheduler.memory.reclaim(2 * bytes);
  }

  /** Keeps a large claim past the task's end, until `lastUse` of the source has ended too. */
  outlast(lastUse: Promise<void>): void {
    const held = this.#held;
    if (!held || held.bytes <= this.#scheduler.memory.budget.lightSource) return;
    this.#held = { ...held, leave: () => void lastUse.then(held.leave, held.leave) };
  }

  /** Counts what the source really takes. */
  settle(data: unknown): void {
    const bytes = data instanceof Uint8Array ? data.length : 0;
    if (bytes !== (this.#held?.bytes ?? 0)) this.#take(bytes);
  }

  #take(bytes: number): void {
    const { sources } = this.#scheduler.memory;
    this.#hold(bytes, this.#isDependency ? sources.charge(bytes) : sources.take(this.#turn(bytes)));
  }

  #hold(bytes = 0, leave?: () => void): void {
    const before = this.#held;
    this.#held = leave && { bytes, leave };
    before?.leave();
    if (leave && this.#task.isReleased) this.#hold();
  }

  /** A host that stalls can hold only half of the room with small sources, and large ones take turns. */
  #turn(bytes: number): Turn {
    const { lightSource, sources } = this.#scheduler.memory.budget;
    const lane = bytes > lightSource
      ? { name: `large:${this.#host}`, slots: Infinity, isHeavy: true, isLong: true }
      : { name: `host:${this.#host}`, slots: Infinity, maxBytes: sources / 2 };
    return { bytes, lane };
  }
}
