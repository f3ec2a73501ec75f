import process from "node:process";
import { type Budget, checkMemory } from "../budget.ts";
import type { Caches } from "../cache/caches.ts";
import type { Concurrency } from "../limits.ts";
import { Queue } from "../tasks/queue.ts";
import type { Task } from "../tasks/task.ts";
import { freeGarbage } from "./garbage.ts";
import { Runner } from "./runner.ts";

const MIB = 2 ** 20;
/** Room for what arrives before the next look at the process's size. */
const MARGIN = { forGarbage: 64 * MIB, forLoans: 24 * MIB };

/** The pixels that one task keeps, and the ways to give them up. */
interface Holding {
  bytes: number;
  readonly releases: (() => void)[];
  turn?: Promise<void>;
}

/**
 * The one account of the memory budget. Work counts in `renders`, with the pixels that loads keep
 * between turns. Files count in `sources`, with watermarks. Caches and idle Workers get what is left.
 */
export class Memory {
  readonly budget: Budget;
  /** The CPU queue. */
  readonly renders: Queue;
  readonly sources: Queue;
  readonly #caches: Caches;
  readonly #holdings = new WeakMap<Task, Holding>();
  /** One load at a time may hold much. It waits for no other, so all get their turn. */
  readonly #largeHolders = new Queue(1);
  #smallHoldings = 0;

  constructor(budget: Budget, { cpu, cpuBytes }: Concurrency, caches: Caches) {
    this.budget = budget;
    this.#caches = caches;
    this.renders = new Queue(cpu, { maxBytes: cpuBytes, spareBytes: budget.lightRender });
    this.sources = new Queue(Infinity, {
      maxBytes: budget.sources,
      spareBytes: budget.lightSource,
    });
  }

  /**
   * Lets `task` keep `bytes` more until it ends or calls `drop`. Work that another load is waiting
   * for must not wait itself, since that load may have the memory.
   */
  async hold(task: Task, bytes: number, mayWait: boolean): Promise<void> {
    task.throwIfReleased();
    const holding = this.#holdings.get(task) ?? { bytes: 0, releases: [] };
    if (!this.#holdings.has(task)) task.on("release", () => this.drop(task));
    this.#holdings.set(task, holding);
    checkMemory(this.budget, "largestHeld", "what is drawn on the picture", holding.bytes += bytes);
    const keep = (release: () => void) =>
      this.#holdings.get(task) === holding ? void holding.releases.push(release) : release();
    // It may take half of what is left, so that there is room for smaller ones.
    if (!holding.turn && 2 * bytes + this.#smallHoldings <= this.budget.smallHoldings) {
      this.#smallHoldings += bytes;
      keep(() => this.#smallHoldings -= bytes);
    } else if (mayWait) await (holding.turn ??= this.#largeHolders.enter(task, {}).then(keep));
    keep(this.renders.charge(bytes));
  }

  /** Gives up all that `task` keeps. */
  drop(task: Task): void {
    const releases = this.#holdings.get(task)?.releases ?? [];
    this.#holdings.delete(task);
    for (const release of releases) release();
  }

  /** Frees caches, idle Workers and garbage, as far as running work and `coming` more bytes need it. */
  reclaim(coming = 0): void {
    const { renders, sources, budget } = this;
    this.#caches.shrinkTo(budget.usable - renders.usedBytes - sources.usedBytes);
    // The runtime knows of no budget, and lets 100 MB of dead pixels lie.
    const room = this.#room() - coming;
    Runner.endIdle(Math.max(0, Math.min(room, renders.freeBytes)));
    if (room <= 0) freeGarbage();
  }

  /** Whether a new Worker is likely to be kept. `reclaim` wants room for it beside what it has taken. */
  hasRoomForWorker(bytes: number): boolean {
    return 2 * bytes <= this.#room() && bytes <= this.renders.freeBytes;
  }

  /** What this process leaves of the budget at the moment. */
  unused(): number {
    return this.budget.total - MARGIN.forLoans - process.memoryUsage.rss();
  }

  #room(): number {
    return this.budget.total - MARGIN.forGarbage - this.renders.usedBytes -
      process.memoryUsage.rss();
  }
}
