import type { Caches } from "../cache/caches.ts";
import { isFresh } from "../cache/freshness.ts";
import type { MemoryEntry } from "../cache/memory_cache.ts";
import type { GlideError } from "../error.ts";
import type { Priority } from "../options.ts";
import type { Demand, Subscriber } from "./demand.ts";
import type { Caller, Load, LoadResult, Progress } from "./load.ts";
import { SourceFile } from "./source_file.ts";

/** One caller's claim: first on a place in a job, and then on the result. */
export class Ticket implements Subscriber {
  readonly priority: Priority;
  readonly usesMemory: boolean;
  readonly #caches: Caches;
  #caller?: Caller;
  #awaited?: Demand;
  #entry?: MemoryEntry;

  constructor({ type, options }: Load, caller: Caller, caches: Caches) {
    this.priority = options.priority ?? "normal";
    this.usesMemory = !options.skipMemoryCache && type !== SourceFile;
    this.#caller = caller;
    this.#caches = caches;
  }

  /** Whether a new load would be answered at once with the very result that this ticket holds. */
  get isCurrent(): boolean {
    const entry = this.#entry;
    return entry !== undefined && this.#caches.memory.has(entry) &&
      isFresh(this.#caches.freshnessOf(entry.slot.state));
  }

  waitFor(demand: Demand): void {
    this.#awaited = demand;
    demand.join(this);
  }

  deliver(result: LoadResult<unknown>, entry: MemoryEntry | undefined): void {
    const caller = this.#settle();
    if (caller && entry && this.usesMemory) this.#caches.memory.acquire(this.#entry = entry);
    caller?.onResult(result);
  }

  fail(error: GlideError): void {
    this.#settle()?.onFailure(error);
  }

  onProgress(progress: Progress): void {
    this.#caller?.onProgress?.(progress);
  }

  /** Stops waiting, or gives the result back. Nothing reaches the caller afterwards. */
  release(): void {
    this.#settle();
    if (this.#entry) this.#caches.memory.release(this.#entry);
    this.#entry = undefined;
  }

  #settle(): Caller | undefined {
    const [caller, awaited] = [this.#caller, this.#awaited];
    this.#caller = this.#awaited = undefined;
    awaited?.leave(this);
    return caller;
  }
}
