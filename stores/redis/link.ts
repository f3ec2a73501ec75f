import type { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { Command, type Redis } from "ioredis";
import { messageOf } from "../../core/error.ts";
import { clientOptions } from "./client_options.ts";
import { type LaneDestination, RedisLane } from "./lane.ts";
import type { Address, Settings } from "./settings.ts";

/** Each has its own sockets, so large entries do not delay purges, nor writes delay reads. */
const TRAFFIC = ["reads", "writes", "purges", "checks"] as const;
export type Traffic = typeof TRAFFIC[number];
export type Argument = string | number | Buffer;

/**
 * Refusals of one command, from a server that is otherwise well. After a TRYAGAIN the client asks
 * any node, so its last error may be a MOVED.
 */
const HARMLESS = /\b(OOM|WRONGTYPE|TRYAGAIN|Too many Cluster redirections)\b/;
/** How the client words a connection that ended under a command. */
const DISCONNECTED = /Connection is closed|None of startup nodes/;
const MAX_TRIES = 6;
/** Enough to read a reply that has already arrived. */
const GRACE_MS = 25;
/** How many more timeouts a server gets for one answer, for as long as it keeps sending. */
const MAX_EXTENSIONS = 20;

/** How a reply is waited for. */
interface WaitOptions {
  /** Default: the timeout. */
  readonly ms?: number;
  /** Whether the process may end meanwhile. */
  readonly inBackground?: boolean;
  /** When the server last sent anything. */
  readonly activeAt?: () => number;
}

/**
 * One connected session with a server or a Cluster. The first failure ends it for every command, so
 * that nobody else waits on a server that is down. An idle link keeps no process alive.
 */
export class Link {
  readonly #settings: Settings;
  readonly #lanes = new Map<Traffic, RedisLane>();
  readonly #waiting = new Set<(error: Error) => void>();
  readonly #ended = new AbortController();
  #failure?: Error;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get failure(): Error | undefined {
    return this.#failure;
  }

  /** The servers that hold keys. */
  masters(): Promise<Redis[]> {
    if (this.#failure) return Promise.reject(this.#failure);
    const masters = this.#retryOnDisconnect(() => this.#lanes.get("writes")!.masters());
    return this.within(masters, { ms: 2 * this.#settings.timeout });
  }

  /** Connects through `address`, and gives the addresses of the servers that hold keys. */
  open(address: Address): Promise<Address[]> {
    return this.within(this.#open(address), { ms: 2 * this.#settings.timeout, inBackground: true });
  }

  /** Sends a command, which must be safe to repeat. Strings in the reply come as Buffers. */
  send(traffic: Traffic, [name, ...rest]: [string, ...Argument[]], extraMs = 0): Promise<unknown> {
    if (this.#failure) return Promise.reject(this.#failure);
    const lane = this.#lanes.get(traffic)!;
    let command: Command;
    const attempt = (): Promise<unknown> => {
      lane.client.sendCommand(command = new Command(name, rest, { replyEncoding: null }));
      return command.promise;
    };
    return this.within(this.#retryOnDisconnect(attempt), {
      ms: this.#settings.timeout + extraMs,
      inBackground: traffic === "purges",
      activeAt: () => lane.activeAt(command),
    });
  }

  run(
    traffic: Traffic,
    script: string,
    keys: string[],
    args: Argument[],
    extraMs = 0,
  ): Promise<unknown> {
    return this.send(traffic, ["eval", script, keys.length, ...keys, ...args], extraMs);
  }

  /** Bounds the wait for a reply. */
  within<T>(reply: Promise<T>, options: WaitOptions = {}): Promise<T> {
    const { timeout } = this.#settings;
    const { ms = timeout, inBackground, activeAt = () => -Infinity } = options;
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    let timer: ReturnType<typeof setTimeout>;
    const after = (delay: number, then: () => void): void => {
      timer = setTimeout(then, delay);
      if (inBackground) timer.unref();
    };
    const began = performance.now();
    const wait = (delay: number): void => {
      const due = performance.now() + delay;
      after(delay, () => {
        // A late timer means that this process stalled, so extend the wait by that much.
        after(GRACE_MS + Math.min(Math.max(performance.now() - due, 0), ms), () => {
          const now = performance.now();
          const left = Math.min(activeAt() + timeout, began + ms + MAX_EXTENSIONS * timeout) - now;
          if (left > 0) wait(left);
          else this.fail(`no answer in ${Math.round(now - began)} ms`);
        });
      });
    };
    wait(ms);
    this.#waiting.add(reject);
    if (this.#failure) reject(this.#failure);
    reply.then(
      resolve,
      (error) =>
        HARMLESS.test(messageOf(error)) ? reject(new Error(messageOf(error))) : this.fail(error),
    );
    return promise.finally(() => {
      clearTimeout(timer);
      this.#waiting.delete(reject);
    });
  }

  /** Ends the link. The client's own errors are not passed on, since they can hold the password. */
  fail(cause: unknown): void {
    const { host, port } = this.#settings.address;
    this.#failure ??= new Error(`Redis at ${host}:${port} is unavailable: ${messageOf(cause)}`);
    for (const reject of this.#waiting) reject(this.#failure);
    this.#ended.abort();
  }

  async close(): Promise<void> {
    this.fail("the store is closed");
    await Promise.all([...this.#lanes.values()].map((lane) => lane.close()));
    // The client clears its own timers a moment later.
    await new Promise((resolve) => setTimeout(resolve, 1));
  }

  /** Retries, since a server may close an idle connection just as we use it, even repeatedly. */
  async #retryOnDisconnect<T>(attempt: () => Promise<T>): Promise<T> {
    for (let tries = 1;; tries++) {
      try {
        return await attempt();
      } catch (error) {
        if (tries === MAX_TRIES || !DISCONNECTED.test(messageOf(error))) throw error;
      }
      // The client needs a moment to forget the connection.
      await sleep(2 ** (tries - 1), undefined, { signal: this.#ended.signal });
    }
  }

  async #open(address: Address): Promise<Address[]> {
    const optionsFor = await clientOptions(this.#settings);
    const single = { address, optionsFor, timeout: this.#settings.timeout, clustered: false };
    const first = this.#addLane("reads", single);
    await first.client.connect();
    const hello = await first.client.call("hello", "2").catch(() => []) as unknown[];
    const clustered = hello[hello.indexOf("mode") + 1] === "cluster";
    if (clustered) await first.close();
    const [masters] = await Promise.all(TRAFFIC.map(async (traffic) => {
      const isOpen = traffic === "reads" && !clustered;
      const lane = isOpen ? first : this.#addLane(traffic, { ...single, clustered });
      const masters = await lane.masters();
      await Promise.all(masters.map((node) => node.ping()));
      return masters;
    }));
    return masters.map(({ options: { host, port } }) => ({ host, port }) as Address);
  }

  #addLane(traffic: Traffic, destination: LaneDestination): RedisLane {
    if (this.#failure) throw this.#failure;
    const lane = new RedisLane(destination, (error) => this.fail(error));
    this.#lanes.set(traffic, lane);
    return lane;
  }
}
