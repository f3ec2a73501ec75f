import { unescape } from "node:querystring";
import { setTimeout } from "node:timers/promises";
import { pathOf } from "../../proxy/request_target.ts";
import type { Handler, Listener } from "./server.ts";

declare const Bun: {
  serve(options: object): { port: number; pendingRequests: number; stop(): Promise<void> };
};

type RoutedRequest = Request & { readonly params?: Record<string, string> };

/** How many path segments the routes capture. */
const DEPTH = 32;

/**
 * Bun resolves `..` in a request's URL, and does not expose the raw request target. But its routes
 * match the raw target, so their parameters are its segments, up to the first empty one.
 */
export function listenOnBun(hostname: string, port: number, handler: Handler): Listener {
  // If Bun changed the target, all we know is that it held a dot segment, so pass "/..".
  const answer = (request: Request, isUnchanged: boolean) =>
    handler(request, { incoming: { url: isUnchanged ? request.url : "/.." } });
  const route = (...next: string[]) => (request: RoutedRequest) =>
    answer(request, startsWith(request.url, [...Object.values(request.params ?? {}), ...next]));
  const [whole, beforeEmpty] = [route(), route("")];
  const routes: Record<string, typeof whole> = { "/": whole };
  for (let depth = 1, pattern = ""; depth <= DEPTH; depth++) {
    pattern += `/:s${depth}`;
    routes[pattern] = whole;
    // Except at the greatest depth, the wildcard matches only if the next segment is empty.
    routes[`${pattern}/*`] = depth < DEPTH ? beforeEmpty : whole;
  }
  // Only a target that starts with two slashes matches no route.
  const fetch = (request: Request) => answer(request, pathOf(request.url).startsWith("//"));
  // By default Bun hangs up on a request that has been silent for ten seconds.
  const server = Bun.serve({ hostname, port, routes, fetch, idleTimeout: 255, development: false });
  return {
    port: server.port,
    async shutdown() {
      // Not awaited: that would also wait for connections that have sent nothing.
      server.stop();
      do await setTimeout(25); while (server.pendingRequests > 0);
    },
  };
}

/** Whether a URL's path starts with these segments, which Bun has unescaped. */
function startsWith(url: string, segments: readonly string[]): boolean {
  const resolved = pathOf(url).split("/").slice(1);
  return segments.every((segment, index) =>
    index < resolved.length &&
    (resolved[index] === segment || unescape(resolved[index]) === segment)
  );
}
