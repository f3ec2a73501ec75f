import { setTimeout } from "node:timers/promises";
import type { Handler, Listener } from "./server.ts";

/** A busy client sends its next request within this many milliseconds. */
const NEXT_REQUEST_MS = 300;

/**
 * Starts a server whose shutdown loses no request. A server closes a connection that is between two
 * requests, though the next may be on its way. So responses are first held back briefly, until
 * every busy client is waiting for one, and then each is sent with `Connection: close`.
 */
export async function withGracefulShutdown(
  handler: Handler,
  start: (handler: Handler) => Listener | Promise<Listener>,
): Promise<Listener> {
  let answeredAt = 0;
  let portClosed: Promise<unknown> | undefined;

  function send(response: Response): Response | Promise<Response> {
    answeredAt = Date.now();
    if (!portClosed) return response;
    response.headers.set("connection", "close");
    return portClosed.then(() => response);
  }

  const server = await start((request, bindings) => {
    const answer = handler(request, bindings);
    return answer instanceof Promise ? answer.then(send) : send(answer);
  });
  return {
    port: server.port,
    async shutdown() {
      const wait = Math.min(NEXT_REQUEST_MS, answeredAt + NEXT_REQUEST_MS - Date.now());
      const closing = setTimeout(Math.max(0, wait)).then(() => ({ ended: server.shutdown() }));
      portClosed = closing;
      await (await closing).ended;
    },
  };
}
