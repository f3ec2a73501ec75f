import type { LoadResult } from "../../mod.ts";
import { checkExpiry } from "../authorization.ts";
import type { Metrics } from "../metrics.ts";
import { Recent } from "../recent.ts";
import type { Exchange, Route } from "../route.ts";
import { fallBack } from "./fallback.ts";
import { LargeBodies } from "./large_bodies.ts";
import type { OrderReader, PictureOrder, PictureServer, Served } from "./order.ts";
import { Replays } from "./replays.ts";
import { respond } from "./respond.ts";

const AS_ORDERED: PictureServer = {
  peek(order, { entry }) {
    const result = order.builder.peek(entry);
    return result && { result, lifetime: order };
  },
  load: async (order, { loading }) => ({
    result: await order.builder.execute(loading),
    lifetime: order,
  }),
};

const REMEMBERED_REQUESTS = 4096;
const LONGEST_REMEMBERED = 2048;
/** How soon a file that appears in the folder takes the place of the origin's, and the reverse. */
const PROVISIONAL_MILLISECONDS = 1000;
const MIN_TTL_HINT = "This origin's Cache-Control makes every request go to it, or keeps its " +
  "pictures off the disk. If they are public, --min-ttl 1h caches them all the same.";

/**
 * The one way in which pictures are served, for `/image` and for every dialect. A repeated request
 * skips parsing, the signature's hash and the cache key's.
 */
export function pictureRoutes(
  metrics: Metrics,
  memoryBytes: number,
  server: PictureServer = AS_ORDERED,
): (read: OrderReader) => Route {
  const remembered = new Recent<{ order: PictureOrder; until: number }>(REMEMBERED_REQUESTS);
  const replays = new Replays(Math.min(memoryBytes / 128, 16 * 2 ** 20));
  const largeBodies = new LargeBodies(memoryBytes / 16);
  let hint: string | undefined = MIN_TTL_HINT;

  function orderOf(exchange: Exchange, read: OrderReader): ReturnType<OrderReader> {
    const accept = exchange.request.headers.get("accept") ?? "";
    const key = `${exchange.request.url}\n${accept}`;
    const known = remembered.get(key);
    if (known && exchange.started < known.until) return known.order;
    const order = read(exchange, accept);
    if (order instanceof Promise || key.length > LONGEST_REMEMBERED) return order;
    const until = order.source.provisional ? exchange.started + PROVISIONAL_MILLISECONDS : Infinity;
    remembered.set(key, { order, until });
    return order;
  }

  return (read) => (exchange) => {
    const order = orderOf(exchange, read);
    if (order instanceof Promise) return order;
    const { entry } = exchange;
    entry.source = order.source.label;
    entry.parameters = order.summary;
    checkExpiry(order.expiresAt, order.expiredStatus);

    const answer = ({ result, lifetime }: Served) =>
      respond(exchange, result, lifetime, order.headers, largeBodies);
    const hit = server.peek(order, exchange);
    if (hit) return replays.answer(order, exchange, hit.result, () => answer(hit));
    return server.load(order, exchange).then((served) => {
      metrics.countStages(served.result.timings);
      if (hint && !order.source.isFile && isUncacheable(served.result)) {
        [entry.hint, hint] = [hint, undefined];
      }
      return answer(served);
    }, (error) => fallBack(order, exchange, error).then(answer));
  };
}

function isUncacheable({ freshness, stale }: LoadResult<unknown>): boolean {
  const { scope = "public", remoteExpiresAt, expiresAt = Infinity } = freshness;
  return scope !== "public" || (!stale && (remoteExpiresAt ?? expiresAt) <= Date.now());
}
