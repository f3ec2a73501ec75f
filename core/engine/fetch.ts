import type { BytePool } from "../cache/byte_pool.ts";
import { asGlideError, GlideError } from "../error.ts";
import { checkLimit } from "../limits.ts";
import { DEFAULT_TIMEOUTS, type LoadOptions } from "../options.ts";
import { type DataFetcher, type FetchContext, Fetched } from "../registry/model_loader.ts";
import { type Demand, unlessAborted } from "./demand.ts";
import type { Lane } from "./queue.ts";
import type { Services } from "./services.ts";

/** Whole sources are large, so few are read from disk at once; the small reads go past them. */
export const SOURCE_READS: Lane = { name: "sources", slots: 4 };

/** Runs a fetcher in its queue. The answer has no data only if `validator` still holds. */
export function fetchData(
  services: Services,
  fetcher: DataFetcher<unknown>,
  demand: Demand,
  options: LoadOptions,
  revalidation?: { validator?: string },
): Promise<Fetched<unknown>> {
  const { queues, concurrency, limits, counts } = services;
  const context: FetchContext = {
    signal: demand.signal,
    get priority() {
      return demand.priority;
    },
    limits,
    timeouts: { ...DEFAULT_TIMEOUTS, ...options.timeout },
    validator: revalidation?.validator,
    read: (body, expectedBytes) => readBody(services, demand, body, expectedBytes),
  };
  const fetch = async () => {
    counts.fetches++;
    try {
      // A fetcher that ignores its signal must not keep the slot.
      const answer = await unlessAborted(Promise.resolve(fetcher.loadData(context)), demand.signal);
      return checkAnswer(answer, context);
    } catch (error) {
      throw asGlideError(error, "its loader");
    }
  };

  // A revalidation is part of a cache hit, so it never waits behind the making of new pictures.
  const paced = !revalidation;
  if (fetcher.dataSource === "local") {
    return queues.disk.run(demand, { paced, lane: paced ? SOURCE_READS : undefined }, fetch);
  }
  const lane = {
    name: `${paced}:${fetcher.host}`,
    slots: fetcher.host ? concurrency.perHost : Infinity,
  };
  return queues.network.run(demand, { paced, lane }, fetch);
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
  { limits, caches: { pool } }: Services,
  demand: Demand,
  body: AsyncIterable<Uint8Array>,
  total: number | undefined,
): Promise<Uint8Array<ArrayBuffer>> {
  checkLimit(limits, "maxSourceBytes", "the source", total ?? 0);
  // With a known length the bytes go straight to their final place.
  const exact = total === undefined ? undefined : new Uint8Array(total);
  let buffer = exact ?? pool.take(0);
  let loaded = 0;
  try {
    for await (const chunk of body) {
      demand.signal.throwIfAborted();
      if (!(chunk instanceof Uint8Array)) {
        throw new GlideError("UNSUPPORTED_FORMAT", "the stream gives something other than bytes");
      }
      checkLimit(limits, "maxSourceBytes", "the source", loaded + chunk.length);
      if (loaded + chunk.length > buffer.length) {
        buffer = grow(pool, buffer, loaded + chunk.length, buffer !== exact);
      }
      buffer.set(chunk, loaded);
      loaded += chunk.length;
      demand.onProgress({ loaded, total: buffer === exact ? total : undefined });
    }
    return buffer === exact && loaded === total ? exact : buffer.slice(0, loaded);
  } finally {
    if (buffer !== exact) pool.give(buffer);
  }
}

function grow(
  pool: BytePool,
  buffer: Uint8Array<ArrayBuffer>,
  length: number,
  pooled: boolean,
): Uint8Array<ArrayBuffer> {
  const larger = pool.take(length);
  larger.set(buffer);
  if (pooled) pool.give(buffer);
  return larger;
}
