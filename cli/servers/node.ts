import type { IncomingMessage, ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import process from "node:process";
import type { Handler, Listener } from "./server.ts";

/** How many requests may wait behind others on their connections. Each holds a few kilobytes. */
const MAX_PIPELINED = 4096;

/** Node's server, with what it lacks: a bound on pipelining, and a shutdown that ends soon. */
export async function listenOnNode(
  hostname: string,
  port: number,
  handler: Handler,
): Promise<Listener> {
  const { getRequestListener } = await import("@hono/node-server");
  const answer = getRequestListener(handler, { hostname });
  const connections = new Connections();
  const server = process.getBuiltinModule("node:http").createServer((request, response) =>
    connections.serve(request, response, answer)
  );
  // Longer than load balancers keep a connection, or they would reuse one as we close it.
  server.keepAliveTimeout = 75_000;
  server.on("connection", (socket) => connections.add(socket));
  await new Promise<void>((resolve, reject) => {
    server.on("error", reject).listen(port, hostname, resolve);
  });
  return {
    port: (server.address() as AddressInfo).port,
    async shutdown() {
      // Closing ends only the connections that are between two requests at that moment.
      const sweep = setInterval(() => connections.closeIdle(), 50);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
    },
  };
}

interface Connection {
  /** The answer that was begun last. */
  response?: ServerResponse;
  /** Requests that wait for the answers before them to be sent. */
  waiting: number;
}

/** The open connections of one server. */
class Connections {
  readonly #open = new Map<Socket, Connection>();
  #waiting = 0;

  add(socket: Socket): void {
    this.#open.set(socket, { waiting: 0 });
    socket.once("close", () => this.#forget(socket));
  }

  /** Serves pipelined requests in turn. Node would run all at once, and buffer unread answers. */
  serve(
    request: IncomingMessage,
    response: ServerResponse,
    answer: (request: IncomingMessage, response: ServerResponse) => unknown,
  ): void {
    const { socket } = request;
    const connection = this.#open.get(socket);
    if (!connection) return;
    const begin = () => {
      connection.response = response;
      answer(request, response);
    };
    if (response.socket) return begin();
    this.#count(connection, 1);
    response.once("socket", () => {
      if (!this.#open.has(socket)) return;
      this.#count(connection, -1);
      // Node is not done with handing over the socket.
      queueMicrotask(begin);
    });
    if (this.#waiting > MAX_PIPELINED) this.#cutLongestPipeline();
  }

  /** Closes the connections that wait for no answer, even those that have never sent a request. */
  closeIdle(): void {
    for (const [socket, { response }] of this.#open) {
      if (!response || response.writableFinished) socket.destroy();
    }
  }

  #cutLongestPipeline(): void {
    const [socket] = [...this.#open].reduce((a, b) => a[1].waiting >= b[1].waiting ? a : b);
    this.#forget(socket);
    socket.destroy();
  }

  #count(connection: Connection, change: number): void {
    connection.waiting += change;
    this.#waiting += change;
  }

  #forget(socket: Socket): void {
    this.#waiting -= this.#open.get(socket)?.waiting ?? 0;
    this.#open.delete(socket);
  }
}
