import type { Glide } from "../../mod.ts";
import { checkBearer, forbidden } from "../authorization.ts";
import { tagHeaders } from "../cache_headers.ts";
import { SOURCE } from "../parameters.ts";
import { badParameter, Problem } from "../problem.ts";
import { parseQuery } from "../query.ts";
import type { Route } from "../route.ts";
import type { AllowedSource, Sources } from "../sources.ts";
import { BOOLEAN } from "../syntax.ts";
import { spellingsOf } from "../url_spellings.ts";
import { UNCACHED } from "./operations.ts";

/** `POST /purge`: drops one source in all its sizes, or every source, from every cache. */
export function purgeRoute(
  glide: Glide,
  sources: readonly Sources[],
  token: string | undefined,
): Route {
  return async ({ request, query, entry }) => {
    if (token === undefined) throw forbidden("Purging is off until the proxy has a purge token");
    checkBearer(request, token);
    const { url, all } = parseQuery(query, { url: SOURCE, all: BOOLEAN });
    if (all && query.has("url")) throw badParameter("all", 'cannot be combined with "url"');
    const found = all ? [] : findInAll(sources, url);
    entry.source = found[0]?.label;
    entry.parameters = all ? "all" : undefined;
    const purges = all
      ? [glide.invalidateAll()]
      : found.map(({ model }) => glide.invalidate(model));
    await Promise.all(purges).catch(() => {
      const detail = "The cache store could not be reached, so the purge is incomplete; repeat it";
      throw new Problem(503, "PURGE_INCOMPLETE", detail, { headers: { "retry-after": "1" } });
    });
    const headers = [...Object.entries(UNCACHED), ...tagHeaders(found)];
    return new Response(null, { status: 204, headers });
  };
}

/** To a dialect, a text may name another source than to `/image`, or one that only it allows. */
function findInAll(sources: readonly Sources[], url: string | undefined): AllowedSource[] {
  const found = new Map<string, AllowedSource>();
  let refusal: unknown;
  for (const each of sources) {
    try {
      const source = each.find(url);
      found.set(source.place, source);
      for (const spelling of spellingsOf(source.place)) found.set(spelling, each.find(spelling));
    } catch (error) {
      refusal ??= error;
    }
  }
  if (found.size === 0) throw refusal;
  return [...found.values()];
}
