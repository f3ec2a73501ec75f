import { setTimeout as sleep } from "node:timers/promises";
import type { EntryKey } from "../../core/cache/cache_store.ts";
import type { Connection } from "./connection.ts";

/** How long a lease outlives a holder that died. */
const LEASE_MS = 3000;
const RENEW_MS = 750;
/** After waiting this long for a live holder that does not finish, a node does the work itself. */
const MAX_WAIT_MS = 30_000;

// Also renews, and takes back a lease that a restart or a flush lost.
const TAKE = `
  local holder = redis.call('GET', KEYS[1])
  if holder and holder ~= ARGV[1] then return 0 end
  redis.call('SET', KEYS[1], ARGV[1], 'PX', ${LEASE_MS})
  return 1`;

const RELEASE = `
  if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('UNLINK', KEYS[1]) end`;

/** Lets one node at a time make an entry. It only saves work; correctness does not depend on it. */
export class Leases {
  readonly counts = { leases: 0, leaseWaits: 0 };
  readonly #connection: Connection;
  readonly #prefix: string;
  readonly #held = new Set<() => Promise<void>>();

  constructor(connection: Connection, prefix: string) {
    this.#connection = connection;
    this.#prefix = prefix;
  }

  async take({ source, name }: EntryKey, signal: AbortSignal): Promise<AsyncDisposable> {
    const key = `${this.#prefix}lease:${source}:${name}`;
    const token = crypto.randomUUID();
    const run = async (script: string): Promise<unknown> =>
      (await this.#connection.link()).run("reads", script, [key], [token]);
    signal.throwIfAborted();
    const began = performance.now();
    for (let tries = 0; await run(TAKE) !== 1; tries++) {
      if (tries === 0) this.counts.leaseWaits++;
      const waited = performance.now() - began;
      if (waited > MAX_WAIT_MS) return { [Symbol.asyncDispose]: () => Promise.resolve() };
      // Poll after a fifth of the time waited so far, so that polling adds at most 20%.
      const pause = Math.min(5 + waited / 5, 200);
      await sleep(pause, undefined, { signal }).catch(() => signal.throwIfAborted());
    }
    this.counts.leases++;
    const release = this.#hold(run);
    if (signal.aborted) await release();
    signal.throwIfAborted();
    return { [Symbol.asyncDispose]: release };
  }

  async releaseAll(): Promise<void> {
    await Promise.all([...this.#held].map((release) => release()));
  }

  /** Failures are ignored: a lease that cannot be renewed or released runs out by itself. */
  #hold(run: (script: string) => Promise<unknown>): () => Promise<void> {
    const timer = setInterval(() => run(TAKE).catch(() => {}), RENEW_MS);
    timer.unref();
    const release = async (): Promise<void> => {
      clearInterval(timer);
      if (this.#held.delete(release)) await run(RELEASE).catch(() => {});
    };
    this.#held.add(release);
    return release;
  }
}
