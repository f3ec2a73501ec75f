import type { Agent, IncomingMessage, RequestOptions } from "node:http";
import type { LookupFunction, Socket } from "node:net";
import process from "node:process";
import { runtime } from "../../core/platform.ts";
import type { Hop, Reply } from "../http/transport.ts";
import { dialFirst } from "./dial.ts";
import type { NetworkGuard } from "./network_guard.ts";
import { mergeRepeatedLength } from "./repeated_length.ts";
import { freeChunksAfterUse } from "./free_chunks_after_use.ts";

/** How long an unused connection is kept, in milliseconds. */
const KEEP_ALIVE = 30_000;
const MAX_HEAD_BYTES = 128 * 1024;
const MAX_UNREAD_BYTES = 4 * 2 ** 20;

type GuardedOptions = RequestOptions & { guard: NetworkGuard; cancel: AbortSignal };

/**
 * HTTP over connections whose address a guard has checked. It is built on node:http because fetch
 * cannot be told which address to dial, and would hand the request to any HTTP_PROXY.
 */
export class GuardedConnections {
  readonly #agents = new Map<string, Agent>();
  readonly #guardIds = new WeakMap<NetworkGuard, string>();

  async send(guard: NetworkGuard, { method, url, headers, signal }: Hop): Promise<Reply> {
    // A HEAD is only the outage check on the origin's root, so path rules do not apply.
    if (method === "HEAD") guard.checkHost(url);
    else guard.check(url);
    signal.throwIfAborted();
    // Loaded here, so that programs without SourceRules never pay for it.
    const client = url.protocol === "https:"
      ? process.getBuiltinModule("node:https")
      : process.getBuiltinModule("node:http");
    const options: GuardedOptions = {
      method,
      headers,
      guard,
      cancel: signal,
      maxHeaderSize: MAX_HEAD_BYTES,
      hostname: url.hostname.replace(/^\[|\]$/g, ""),
      port: url.port || undefined,
      path: url.href.slice(url.origin.length),
      agent: this.#agents.get(url.protocol) ?? this.#addAgent(url.protocol, client.Agent),
    };
    const request = client.request(options);
    return await new Promise((resolve, reject) => {
      const abort = () => {
        // Deno treats a closed reused connection as stale, and would send the request again.
        request.reusedSocket = false;
        request.destroy(signal.reason);
        // A request that has no connection yet reports nothing until it has.
        reject(signal.reason);
      };
      signal.addEventListener("abort", abort);
      request.on("socket", (socket) => mergeRepeatedLength(socket, MAX_HEAD_BYTES));
      request.on("error", reject).once("response", (message) => resolve(replyOf(message)));
      request.once("close", () => {
        signal.removeEventListener("abort", abort);
        // An unrequested protocol upgrade closes the request with no error and no response.
        reject(new Error("the connection closed without a reply"));
      });
      request.end();
    });
  }

  /** Closes every connection. */
  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
    this.#agents.clear();
  }

  #addAgent(protocol: string, AgentClass: typeof Agent): Agent {
    // With no `proxyEnv` of its own, an agent follows HTTP_PROXY under NODE_USE_ENV_PROXY.
    const options = { keepAlive: true, timeout: KEEP_ALIVE, proxyEnv: {} };
    const agent = new AgentClass(options);
    // Reuse skips the lookup, so a connection must never pass from one guard to another.
    const nameOf = agent.getName.bind(agent);
    agent.getName = (options) =>
      `${nameOf(options)}:${this.#idOf((options as GuardedOptions).guard)}`;
    dialThroughGuard(agent);
    this.#agents.set(protocol, agent);
    return agent;
  }

  #idOf(guard: NetworkGuard): string {
    if (!this.#guardIds.has(guard)) this.#guardIds.set(guard, crypto.randomUUID());
    return this.#guardIds.get(guard)!;
  }
}

/** Makes an agent dial only addresses that the request's guard has checked. */
function dialThroughGuard(agent: Agent): void {
  const { isIP } = process.getBuiltinModule("node:net");
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (options, done) => {
    const { guard, host, cancel } = options as GuardedOptions;
    const dial = (address: string) => connect({ ...options, lookup: lookupOf(address) }) as Socket;
    (isIP(host!) ? Promise.resolve([host!]) : guard.lookUp(host!))
      .then((addresses) => dialFirst(addresses, dial, cancel))
      .then((socket) => done!(null, socket), (error) => done!(error, undefined as never));
    // An agent that is given no connection waits for `done`.
    return undefined as never;
  };
}

/** The name stays the connection's host, which is what a certificate is checked against. */
function lookupOf(address: string): LookupFunction {
  const family = address.includes(":") ? 6 : 4;
  return (_, { all }, done) =>
    queueMicrotask(() => all ? done(null, [{ address, family }]) : done(null, address, family));
}

/** Deno misses the close of a paused TLS connection, and some bodies end only by that close. */
function delayPause(message: IncomingMessage): void {
  const { socket, headers } = message;
  if (runtime !== "deno" || headers["content-length"] || headers["transfer-encoding"]) return;
  if (!("encrypted" in socket)) return;
  const pause = socket.pause.bind(socket);
  socket.pause = () => message.readableLength > MAX_UNREAD_BYTES ? pause() : socket;
}

function replyOf(message: IncomingMessage): Reply {
  delayPause(message);
  return {
    status: message.statusCode!,
    body: freeChunksAfterUse(message),
    header: (name) => message.headers[name] as string | undefined,
    cookies: () => message.headers["set-cookie"] ?? [],
    close() {
      // A body that has wholly arrived is drained, which frees its connection for the next request.
      if (message.complete) message.resume();
      else message.destroy();
    },
  };
}
