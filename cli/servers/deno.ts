import type { Handler, Listener } from "./server.ts";

/** Deno's URLs hold the target as it was written. */
export function listenOnDeno(hostname: string, port: number, handler: Handler): Listener {
  const server = Deno.serve({ hostname, port, onListen() {} }, (request) => handler(request));
  return { port: server.addr.port, shutdown: () => server.shutdown() };
}
