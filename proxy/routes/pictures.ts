import type { LoadResult } from "../../mod.ts";
import { checkExpiry } from "../authorization.ts";
import type { Metrics } from "../metrics.ts";
import { Recent } from "../recent.ts";
import type { Exchange, Route } from "../route.ts";
import { fallBack } from "./fallback.ts";
import { LargeBodies } from "./large_bodies.ts";
import type { PictureServer, PictureSpec, Served, SpecReader } from "./picture_spec.ts";
import { Replays } from "./replays.ts";
import { respond } from "./respond.ts";

const UNREFINED: PictureServer = {
  peek(spec, { entry }) {
    const result = spec.builder.peek(entry);
    return result && { result, lifetime: spec };
  },
  load: async (spec, { loading }) => ({
    result: await spec.builder.execute(loading),
    lifetime: spec,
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
  server: PictureServer = UNREFINED,
): (read: SpecReader) => Route {
  const remembered = new Recent<{ spec: PictureSpec; until: number }>(REMEMBERED_REQUESTS);
  const replays = new Replays(Math.min(memoryBytes / 128, 16 * 2 ** 20));
  const largeBodies = new LargeBodies(memoryBytes / 16);
  let hint: string | undefined = MIN_TTL_HINT;

  function specOf(exchange: Exchange, read: SpecReader): ReturnType<SpecReader> {
    const accept = exchange.request.headers.get("accept") ?? "";
    const key = `${exchange.request.url}\n${accept}`;
    const known = remembered.get(key);
    if (known && exchange.started < known.until) return known.spec;
    const spec = read(exchange, accept);
    if (spec instanceof Promise || key.length > LONGEST_REMEMBERED) return spec;
    const until = spec.source.provisional ? exchange.started + PROVISIONAL_MILLISECONDS : Infinity;
    remembered.set(key, { spec, until });
    return spec;
  }

  return (read) => (exchange) => {
    const spec = specOf(exchange, read);
    if (spec instanceof Promise) return spec;
    const { entry } = exchange;
    entry.source = spec.source.label;
    entry.parameters = spec.summary;
    checkExpiry(spec.expiresAt, spec.expiredStatus);

    const answer = ({ result, lifetime }: Served) =>
      respond(exchange, result, lifetime, spec.headers, largeBodies);
    const hit = server.peek(spec, exchange);
    if (hit) return replays.answer(spec, exchange, hit.result, () => answer(hit));
    return server.load(spec, exchange).then((served) => {
      metrics.countStages(served.result.timings);
      if (hint && !spec.source.isFile && isUncacheable(served.result)) {
        [entry.hint, hint] = [hint, undefined];
      }
      return answer(served);
    }, (error) => fallBack(spec, exchange, error).then(answer));
  };
}

function isUncacheable({ freshness, stale }: LoadResult<unknown>): boolean {
  const { scope = "public", remoteExpiresAt, expiresAt = Infinity } = freshness;
  return scope !== "public" || (!stale && (remoteExpiresAt ?? expiresAt) <= Date.now());
}
