import { setImmediate } from "node:timers/promises";
import { checkMemory } from "../budget.ts";
import { ByteCollector } from "../cache/byte_collector.ts";
import { asGlideError, GlideError } from "../error.ts";
import { checkLimit } from "../limits.ts";
import { DEFAULT_TIMEOUTS, type LoadOptions, type Timeouts } from "../options.ts";
import { type DataFetcher, type FetchContext, Fetched } from "../registry/model_loader.ts";
import type { Plan } from "./plan.ts";
import { SourceClaim } from "../tasks/source_claim.ts";
import type { Services } from "./services.ts";
import type { Task } from "../tasks/task.ts";

type Reserving = Required<Pick<FetchContext, "reserve">>;

export function timeoutsOf({ timeout }: LoadOptions): Timeouts {
  return { ...DEFAULT_TIMEOUTS, ...timeout };
}

/** What to fetch. With `check`, the answer has no data if its validator still holds. */
export interface FetchRequest {
  readonly fetcher: DataFetcher<unknown>;
  readonly options: LoadOptions;
  readonly isDependency: boolean;
  readonly check?: { readonly validator?: string };
}

/** What a fetcher gave. */
export interface FetchAnswer extends Fetched<unknown> {
  /** Whether it read a body of no stated length, whose end may be that of a broken connection. */
  readonly mayBeCut: boolean;
}

/** Runs a fetcher in its turn, within the limits and the memory budget. */
export async function fetchData(
  services: Services,
  task: Task,
  { fetcher, options, isDependency, check }: FetchRequest,
  claim: SourceClaim = new SourceClaim(services.scheduler, task, isDependency, fetcher.host),
): Promise<FetchAnswer> {
  const { limits, scheduler, counts, budget } = services;
  const queue = fetcher.dataSource === "local" ? scheduler.disk : scheduler.network;
  let awaitedBytes = 0;
  let mayBeCut = false;
  const context: FetchContext & Reserving = {
    get signal() {
      return task.signal;
    },
    get priority() {
      return task.priority;
    },
    limits,
    timeouts: timeoutsOf(options),
    validator: check?.validator,
    async read(body, expectedBytes) {
      const bytes = await readBody(services, task, context, claim, body, expectedBytes);
      mayBeCut = bytes.length !== expectedBytes;
      return bytes;
    },
    async reserve(bytes) {
      checkLimit(limits, "maxSourceBytes", "the source", bytes);
      checkMemory(budget, "largestSource", "the source", bytes);
      if (!claim.isLongWait(bytes)) return await claim.reserve(bytes, queue);
      awaitedBytes = bytes;
      throw new GlideError("OVERLOADED", "there is no memory for the source yet");
    },
  };
  const attempt = async () => {
    counts.fetches++;
    // A fetcher that ignores its signal must not keep the slot.
    const answer = await task.wait(Promise.try(() => fetcher.loadData(context))).catch((error) => {
      throw asGlideError(error, "its loader");
    });
    return checkAnswer(answer, context);
  };
  for (let borrows = isDependency;; borrows = true) {
    try {
      const turn = { isCheck: !!check, borrows, timeouts: context.timeouts };
      const fetched = await scheduler.fetch(task, fetcher, turn, attempt);
      claim.settle(fetched.data);
      return { ...fetched, mayBeCut };
    } catch (error) {
      if (awaitedBytes === 0) throw error;
      // A long wait for memory must hold no slot and no connection, so the fetch begins again.
      const since = performance.now();
      await claim.reserve(awaitedBytes);
      scheduler.checkAfterWait(fetcher.host, context.timeouts, since);
      awaitedBytes = 0;
    }
  }
}

/** Reads a source that has no cache key, such as a stream. */
export async function readKeyless(
  services: Services,
  task: Task,
  { keyless, options }: Plan,
  isDependency: boolean,
): Promise<Uint8Array> {
  // A Blob is read with no pause. Without one, all would be in memory before any reached the CPU.
  const loadData = (context: FetchContext) =>
    Promise.resolve(keyless!.loadData(context)).finally(() => setImmediate());
  const fetcher = { dataSource: keyless!.dataSource, host: keyless!.host, loadData };
  const { data } = await fetchData(services, task, { fetcher, options, isDependency });
  if (data instanceof Uint8Array) return data;
  throw new GlideError("PLUGIN_FAILED", "its loader gives neither a key nor bytes");
}

function checkAnswer(answer: unknown, { validator, limits }: FetchContext): Fetched<unknown> {
  const fetched = answer instanceof Fetched ? answer : new Fetched(answer ?? undefined, {});
  if (fetched.data instanceof Uint8Array) {
    checkLimit(limits, "maxSourceBytes", "the source", fetched.data.length);
  }
  const unchanged = fetched === answer && validator !== undefined;
  if (fetched.data !== undefined || unchanged) return fetched;
  throw new GlideError("NOT_FOUND", "its loader found no data");
}

async function readBody(
  { limits, budget, scheduler, caches: { pool } }: Services,
  task: Task,
  context: Reserving,
  { largest }: SourceClaim,
  body: AsyncIterable<Uint8Array>,
  total: number | undefined,
): Promise<Uint8Array<ArrayBuffer>> {
  await context.reserve(total ?? 0);
  const collector = new ByteCollector(pool, total);
  let reserved = total ?? 0;
  try {
    for await (const chunk of body) {
      task.throwIfReleased();
      if (!(chunk instanceof Uint8Array)) {
        throw new GlideError("UNSUPPORTED_FORMAT", "the stream gives something other than bytes");
      }
      const [before, loaded] = [collector.length, collector.length + chunk.length];
      checkLimit(limits, "maxSourceBytes", "the source", loaded);
      checkMemory(budget, "largestSource", "the source", loaded);
      if (loaded > reserved) {
        reserved = Math.max(loaded, Math.min(2 * loaded, limits.maxSourceBytes, largest));
        await context.reserve(reserved);
      }
      collector.add(chunk);
      if (reserved > budget.lightSource && loaded >> 20 !== before >> 20) {
        await scheduler.throttle();
      }
      task.onProgress({ loaded, total: loaded <= total! ? total : undefined });
    }
    return collector.finish();
  } finally {
    collector.discard();
  }
}
