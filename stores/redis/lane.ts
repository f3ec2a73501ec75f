import { promisify } from "node:util";
import { Cluster, type Command, Redis } from "ioredis";
import type { ClientOptions } from "./client_options.ts";
import type { Address } from "./settings.ts";

/** While a slot moves, a command on two of its keys is refused. It is repeated for about 1.5 s. */
const TRY_AGAIN = { retryDelayOnTryAgain: 50, maxRedirections: 50 };

/** The server or Cluster that a lane connects to. */
export interface LaneDestination {
  readonly address: Address;
  readonly clustered: boolean;
  readonly timeout: number;
  optionsFor(host: string): ClientOptions;
}

/** One socket to each server. Those that a server closes for being idle are opened again on use. */
export class RedisLane {
  readonly #destination: LaneDestination;
  readonly #onError: (error: Error) => void;
  /** When each server last sent anything. */
  readonly #nodes = new Map<Redis, number>();
  #current?: Redis | Cluster;
  #closed = false;

  constructor(destination: LaneDestination, onError: (error: Error) => void) {
    this.#destination = destination;
    this.#onError = onError;
  }

  /** It connects with its first command. */
  get client(): Redis | Cluster {
    if (this.#closed) throw new Error("the store is closed");
    if (this.#current && this.#current.status !== "end") return this.#current;
    const { address, clustered, optionsFor } = this.#destination;
    return this.#current = clustered
      ? this.#cluster()
      : this.#adopt(new Redis({ ...optionsFor(address.host), ...address }));
  }

  /** The servers that hold keys. A Cluster forgets those that hung up, so it is asked anew. */
  async masters(): Promise<Redis[]> {
    const { client } = this;
    if (!(client instanceof Cluster)) return [client];
    if (client.status === "wait") await client.connect();
    else await promisify(client.refreshSlotsCache).call(client);
    return client.nodes("master");
  }

  /** When the server that has `command` pending last sent data, or else when any server did. */
  activeAt(command: Command): number {
    for (const [node, activeAt] of this.#nodes) {
      if (node.commandQueue.toArray().some((sent) => sent.command === command)) return activeAt;
    }
    return Math.max(...this.#nodes.values());
  }

  async close(): Promise<void> {
    this.#closed = true;
    const nodes = [...this.#nodes.keys()];
    const closing = nodes.filter(({ stream }) => stream && !stream.closed).map(({ stream }) =>
      new Promise((resolve) => stream.once("close", resolve))
    );
    if (this.#current instanceof Cluster) this.#current.disconnect();
    for (const node of nodes) {
      if (node.status !== "end") node.disconnect();
      node.stream?.destroy();
    }
    await Promise.all(closing);
  }

  #cluster(): Cluster {
    const { address, timeout, optionsFor } = this.#destination;
    const cluster = new Cluster([address], {
      ...TRY_AGAIN,
      redisOptions: optionsFor(address.host),
      lazyConnect: true,
      enableReadyCheck: false,
      clusterRetryStrategy: () => null,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      slotsRefreshTimeout: timeout,
      // Certificates and permissions go by name, so names must not be turned into addresses.
      dnsLookup: (name, callback) => callback(null, name),
    });
    cluster.on("+node", (node: Redis) => {
      this.#adopt(node).options.tls = optionsFor(node.options.host!).tls;
    });
    return cluster.on("error", (error: Error & { lastNodeError?: Error }) => {
      this.#onError(error.lastNodeError ?? error);
    });
  }

  #adopt(node: Redis): Redis {
    this.#nodes.set(node, -Infinity);
    const onData = () => this.#nodes.has(node) && this.#nodes.set(node, performance.now());
    return node
      .on("connect", () => node.stream.unref())
      .on("ready", () => node.stream.on("data", onData))
      // Treat a reset as a normal close. If the server is gone, the next connection fails.
      .on("error", (error) => node.status === "ready" || this.#onError(error))
      .on("end", () => (node.stream?.closed ?? true) && this.#nodes.delete(node));
  }
}
