import type { Agent, IncomingMessage, RequestOptions } from "node:http";
import type { LookupFunction } from "node:net";
import process from "node:process";
import type { Hop, Reply } from "../http/transport.ts";
import type { NetworkGuard } from "./network_guard.ts";

/** How long an unused connection is kept, in milliseconds. */
const KEEP_ALIVE = 30_000;

type GuardedOptions = RequestOptions & { guard: NetworkGuard };

/**
 * HTTP over connections whose address a guard has checked. It is built on node:http because fetch
 * cannot be told which address to dial, and would hand the request to any HTTP_PROXY.
 */
export class GuardedConnections {
  readonly #agents = new Map<string, Agent>();
  readonly #guardIds = new WeakMap<NetworkGuard, string>();

  async send(guard: NetworkGuard, { method, url, headers, signal }: Hop): Promise<Reply> {
    guard.check(url);
    signal.throwIfAborted();
    // Loaded here, so that programs without SourceRules never pay for it.
    const client = url.protocol === "https:"
      ? process.getBuiltinModule("node:https")
      : process.getBuiltinModule("node:http");
    const options: GuardedOptions = {
      method,
      headers,
      guard,
      hostname: url.hostname.replace(/^\[|\]$/g, ""),
      port: url.port || undefined,
      path: url.href.slice(url.origin.length),
      agent: this.#agents.get(url.protocol) ?? this.#addAgent(url.protocol, client.Agent),
      lookup: lookupThrough(guard),
    };
    const request = client.request(options);
    const abort = () => request.destroy(signal.reason);
    signal.addEventListener("abort", abort);
    request.once("close", () => signal.removeEventListener("abort", abort));
    return await new Promise((resolve, reject) => {
      request.on("error", reject).once("response", (message) => resolve(replyOf(message)));
      // An unasked switch of protocols closes the request with neither event.
      request.once("close", () => reject(new Error("the connection closed without a reply")));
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
    this.#agents.set(protocol, agent);
    return agent;
  }

  #idOf(guard: NetworkGuard): string {
    if (!this.#guardIds.has(guard)) this.#guardIds.set(guard, crypto.randomUUID());
    return this.#guardIds.get(guard)!;
  }
}

function lookupThrough(guard: NetworkGuard): LookupFunction {
  return (hostname, { all }, done) => {
    guard.lookUp(hostname).then((addresses) => {
      const found = addresses.map((address) => ({
        address,
        family: address.includes(":") ? 6 : 4,
      }));
      if (all) done(null, found);
      else done(null, found[0].address, found[0].family);
    }, (error) => done(error, []));
  };
}

function replyOf(message: IncomingMessage): Reply {
  return {
    status: message.statusCode!,
    body: message,
    header: (name) => message.headers[name] as string | undefined,
    close() {
      // A body that has wholly arrived is drained, which frees its connection for the next request.
      if (message.complete) message.resume();
      else message.destroy();
    },
  };
}
