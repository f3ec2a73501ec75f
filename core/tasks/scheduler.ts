import { setTimeout } from "node:timers/promises";
import { checkMemory } from "../budget.ts";
import { ENTRY_BYTES, LruCache } from "../cache/lru_cache.ts";
import { GlideError, hasCode } from "../error.ts";
import type { Memory } from "../executor/memory.ts";
import type { Concurrency } from "../limits.ts";
import type { Timeouts } from "../options.ts";
import type { DataFetcher } from "../registry/model_loader.ts";
import { Queue, type Turn } from "./queue.ts";
import type { Task } from "./task.ts";

/** Whole sources are large, so few are read from disk at once; the small reads go past them. */
export const SOURCE_READS: Turn = { lane: { name: "sources", slots: 4 }, paced: true };

/** A large download pauses for this many milliseconds a megabyte while other sources are in use. */
const THROTTLE = 15;

/** How long a host counts as silent after a timeout, if it is not asked again, in milliseconds. */
const BACK_OFF = 60_000;

/** When a host last answered and last timed out, and how often it has timed out in between. */
interface Health {
  answeredAt: number;
  timedOutAt: number;
  timeouts: number;
}

/** Decides which loads are admitted, when their sources are fetched, and each host's share of that. */
export class Scheduler {
  readonly memory: Memory;
  readonly network: Queue;
  readonly disk: Queue;
  readonly #concurrency: Concurrency;
  /** Admitted jobs, by the host that they wait for. */
  readonly #admitted = new Map<string | undefined, number>();
  readonly #health = new LruCache<Health>(2 ** 20);
  #pending = 0;
  #largeMegabytes = 0;

  constructor(concurrency: Concurrency, memory: Memory) {
    this.#concurrency = concurrency;
    this.memory = memory;
    this.network = new Queue(concurrency.network, { downstream: memory.renders });
    this.disk = new Queue(concurrency.disk, { downstream: memory.renders });
  }

  /** Counts a job as pending until the result is called, or throws `OVERLOADED`. */
  admit(host: string | undefined): () => void {
    const count = (change: 1 | -1) => {
      const jobs = (this.#admitted.get(host) ?? 0) + change;
      if (jobs > 0) this.#admitted.set(host, jobs);
      else this.#admitted.delete(host);
      this.#pending += change;
    };
    if (this.#pending >= this.#concurrency.maxPending) this.#makeRoomFor(host);
    count(1);
    return () => count(-1);
  }

  /** Whether a load from a new host would be admitted. */
  get canAdmit(): boolean {
    return this.#pending < this.#concurrency.maxPending || this.#placeFor(1) !== undefined;
  }

  /** Where pending jobs are bounded, so are their watermarks. */
  get boundsWatermarks(): boolean {
    return this.#concurrency.maxPending < Infinity;
  }

  /** Throws unless a watermark leaves a third of the free room to others. */
  admitWatermark(bytes: number): void {
    if (!this.boundsWatermarks) return;
    const { budget, sources } = this.memory;
    checkMemory(budget, "largestWatermark", "the watermark", bytes);
    if (1.5 * bytes + sources.chargedBytes <= 2 * budget.largestWatermark) return;
    const message = "other watermarks hold the memory; try again soon, or raise memory.maxBytes";
    throw new GlideError("OVERLOADED", message);
  }

  /** Called after each megabyte of a large download, which would else fill the event loop and the heap. */
  async throttle(): Promise<void> {
    if (++this.#largeMegabytes % 16 === 0) this.memory.reclaim();
    if (this.memory.sources.stats().running > 1) await setTimeout(THROTTLE);
  }

  /** Calls a fetcher in its turn. A check is part of a cache hit, so it waits behind no download. */
  fetch<T>(
    task: Task,
    { dataSource, host }: DataFetcher<unknown>,
    { isCheck, borrows, timeouts }: { isCheck: boolean; borrows: boolean; timeouts: Timeouts },
    work: () => Promise<T>,
  ): Promise<T> {
    if (dataSource === "local") {
      return this.disk.run(task, isCheck ? { borrows } : { ...SOURCE_READS, borrows }, work);
    }
    const slots = host ? this.#concurrency.perHost : Infinity;
    const lane = { name: laneOf(host, isCheck), slots };
    const tag = tagOf(host, timeouts);
    const turn = { lane, tag, borrows, paced: !isCheck };
    return this.network.run(task, turn, host ? () => this.#watch(host, tag, work) : work);
  }

  /** Whether a host has lately timed out, and has answered nothing since. */
  isSilent(host: string | undefined, timeouts: Timeouts): boolean {
    const health = this.#health.get(tagOf(host, timeouts));
    return !!health?.timeouts && performance.now() < health.timedOutAt + BACK_OFF;
  }

  /** Fails a download that has waited for memory past its whole time, while its host only timed out. */
  checkAfterWait(host: string | undefined, timeouts: Timeouts, since: number): void {
    const health = this.#health.get(tagOf(host, timeouts));
    if (!health?.timeouts || health.timedOutAt < since) return;
    if (performance.now() < Math.max(since, health.answeredAt) + timeouts.total) return;
    const message = `it waited more than ${timeouts.total} ms for memory, behind downloads from ` +
      "its host that timed out";
    throw new GlideError("TIMEOUT", message);
  }

  #makeRoomFor(host: string | undefined): void {
    const error = new GlideError(
      "OVERLOADED",
      `${this.#pending} loads are already at work; try again soon, or raise concurrency.maxPending`,
    );
    const place = this.#placeFor((this.#admitted.get(host) ?? 0) + 1);
    if (!place) throw error;
    place.holder?.refuse(error);
  }

  /**
   * Finds room in a full queue for a load whose host would then have `share` pending loads. A host
   * that has more than that gives up its last queued download.
   */
  #placeFor(share: number): { holder?: { refuse(reason: unknown): void } } | undefined {
    const overShare = [...this.#admitted].filter(([, jobs]) => jobs > share).sort(([, a], [, b]) =>
      b - a
    );
    const [holder] = overShare.flatMap(([other]) =>
      this.network.waitingIn(laneOf(other, false)).slice(0, 1)
    );
    if (holder) return { holder };
    // Its loads may all be on their way to the queue, so the newcomer is let in beyond the bound.
    const isCrowded = overShare.some(([, jobs]) =>
      jobs > Math.max(this.#concurrency.perHost, 2 * share)
    );
    return isCrowded && this.#pending < 2 * this.#concurrency.maxPending ? {} : undefined;
  }

  /** Tracks a host's health. After more timeouts than it has slots, its waiting downloads fail too. */
  async #watch<T>(host: string, tag: string, work: () => Promise<T>): Promise<T> {
    const startedAt = performance.now();
    const health = this.#health.get(tag) ?? { answeredAt: 0, timedOutAt: 0, timeouts: 0 };
    const answered = () => Object.assign(health, { answeredAt: performance.now(), timeouts: 0 });
    this.#health.set(tag, health, ENTRY_BYTES);
    try {
      const answer = await work();
      answered();
      return answer;
    } catch (error) {
      if (!hasCode(error, "TIMEOUT", "CANCELLED", "OVERLOADED")) answered();
      if (!hasCode(error, "TIMEOUT") || health.answeredAt > startedAt) throw error;
      health.timedOutAt = performance.now();
      if (++health.timeouts <= this.#concurrency.perHost) throw error;
      const waiting = [true, false].flatMap((each) => this.network.waitingIn(laneOf(host, each)));
      for (const turn of waiting) if (turn.tag === tag) turn.refuse(error);
      throw error;
    }
  }
}

function laneOf(host: string | undefined, isCheck: boolean): string {
  return `${isCheck ? "checks" : "downloads"}:${host}`;
}

/** A host that is too slow for one load's timeouts may be quick enough for another's. */
function tagOf(host: string | undefined, { idle, total }: Timeouts): string {
  return `${host}|${idle}|${total}`;
}
