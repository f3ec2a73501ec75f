import { unescape } from "node:querystring";
import { setTimeout } from "node:timers/promises";
import { pathOf } from "../../proxy/request_target.ts";
import type { Handler, Listener } from "./server.ts";

declare const Bun: {
  serve(options: object): { port: number; pendingRequests: number; stop(): Promise<void> };
};

type RoutedRequest = Request & { readonly params?: Record<string, string> };

/** How many segments of a path the routes can tell. */
const DEPTH = 32;

/**
 * Bun resolves `..` in a request's URL, and has no way to ask for the target. But its routes match
 * the target, so their parameters are the segments as they were written, up to the first empty one.
 */
export function listenOnBun(hostname: string, port: number, handler: Handler): Listener {
  // A target that Bun has changed is not known in full, but it held a dot segment.
  const answer = (request: Request, isUnchanged: boolean) =>
    handler(request, { incoming: { url: isUnchanged ? request.url : "/.." } });
  const route = (...next: string[]) => (request: RoutedRequest) =>
    answer(request, startsWith(request.url, [...Object.values(request.params ?? {}), ...next]));
  const [whole, beforeEmpty] = [route(), route("")];
  const routes: Record<string, typeof whole> = { "/": whole };
  for (let depth = 1, pattern = ""; depth <= DEPTH; depth++) {
    pattern += `/:s${depth}`;
    routes[pattern] = whole;
    // Below the greatest depth, a wildcard gets only what goes on with an empty segment.
    routes[`${pattern}/*`] = depth < DEPTH ? beforeEmpty : whole;
  }
  // Only a target that starts with two slashes matches no route.
  const fetch = (request: Request) => answer(request, pathOf(request.url).startsWith("//"));
  // By default Bun hangs up on a request that has been silent for ten seconds.
  const server = Bun.serve({ hostname, port, routes, fetch, idleTimeout: 255, development: false });
  return {
    port: server.port,
    async shutdown() {
      // Its own promise also waits for connections that have sent nothing.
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
