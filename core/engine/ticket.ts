import { isFresh } from "../cache/freshness.ts";
import type { MemoryCache, MemoryEntry } from "../cache/memory_cache.ts";
import type { GlideError } from "../error.ts";
import type { LoadOptions, Priority } from "../options.ts";
import type { Subscriber } from "./demand.ts";
import type { Caller, LoadResult, Progress } from "./load.ts";

/** One caller's claim: first on a place in a job, and then on the result. */
export class Ticket implements Subscriber {
  readonly priority: Priority;
  readonly usesMemory: boolean;
  /** Leaves the work that the ticket waits for. */
  leave?: () => void;
  readonly #memory: MemoryCache;
  #caller?: Caller;
  #entry?: MemoryEntry;

  constructor(caller: Caller, options: LoadOptions, memory: MemoryCache, usesMemory: boolean) {
    this.#caller = caller;
    this.priority = options.priority ?? "normal";
    this.usesMemory = usesMemory;
    this.#memory = memory;
  }

  /** Whether a new load would be answered at once with the very result that this ticket holds. */
  get isCurrent(): boolean {
    const entry = this.#entry;
    return entry !== undefined && this.#memory.has(entry) && isFresh(entry.slot.state.freshness);
  }

  deliver(result: LoadResult<unknown>, entry: MemoryEntry | undefined): void {
    const caller = this.#settle();
    if (caller && entry && this.usesMemory) this.#memory.acquire(this.#entry = entry);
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
    if (this.#entry) this.#memory.release(this.#entry);
    this.#entry = undefined;
  }

  #settle(): Caller | undefined {
    const [caller, leave] = [this.#caller, this.leave];
    this.#caller = this.leave = undefined;
    leave?.();
    return caller;
  }
}
