import type { Handler, Listener } from "./server.ts";

/** Deno's request URLs keep the raw request target. */
export function listenOnDeno(hostname: string, port: number, handler: Handler): Listener {
  const server = Deno.serve({ hostname, port, onListen() {} }, (request) => handler(request));
  return { port: server.addr.port, shutdown: () => server.shutdown() };
}
