import { cancelled, hasCode } from "../../core/error.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";

/** Lets all the sizes of one source share a costly step, while it runs and afterwards. */
export class SharedWork {
  readonly #running = new WeakMap<Uint8Array, Map<string, Promise<unknown>>>();

  /** The result of `work`, which `name` stands for among the steps taken on `source`. */
  async run<T>(
    source: Uint8Array,
    name: string,
    context: DecodeContext,
    work: () => Promise<T>,
  ): Promise<T> {
    const running = this.#running.get(source) ?? new Map<string, Promise<unknown>>();
    this.#running.set(source, running);
    while (running.has(name)) {
      try {
        return await running.get(name) as T;
      } catch (error) {
        // The load that started the work has left, so one of those that wait takes over.
        if (!hasCode(error, "CANCELLED") || context.signal.aborted) throw error;
      }
    }
    const kept = context.intermediates.get(name);
    if (kept !== undefined) return kept as T;
    const result = work().then((value) => {
      context.intermediates.set(name, value, sizeOf(value));
      return value;
    }, (error) => {
      throw context.signal.aborted ? cancelled() : error;
    }).finally(() => running.delete(name));
    running.set(name, result);
    return await result;
  }
}

function sizeOf(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== "object" || value === null) return 16;
  return Object.values(value).reduce((sum: number, part) => sum + sizeOf(part), 64);
}
