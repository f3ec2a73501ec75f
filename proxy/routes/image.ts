import type { EncodedImage, LoadResult, RequestBuilder } from "../../mod.ts";
import { formatsFor } from "../accept.ts";
import { checkExpiry } from "../authorization.ts";
import { applyCalls, callsFor } from "../calls.ts";
import { type Admitted, type Gate, labelOf } from "../gate.ts";
import { toQuery } from "../image_parameters.ts";
import type { Metrics } from "../metrics.ts";
import { Problem } from "../problem.ts";
import { Recent } from "../recent.ts";
import type { Exchange, Route } from "../route.ts";
import { Replays } from "./replays.ts";
import { respond } from "./respond.ts";

/** All that follows from a URL and an Accept header alone. */
interface Prepared extends Admitted {
  readonly builder: RequestBuilder<EncodedImage>;
  readonly negotiated: boolean;
  /** The parameters, for the log. */
  readonly summary: string;
}

const REMEMBERED_REQUESTS = 4096;
const LONGEST_REMEMBERED = 2048;

/** `GET /image`. A repeated request skips parsing, the signature's hash and the cache key's. */
export function imageRoute(
  base: RequestBuilder<EncodedImage>,
  gate: Gate,
  metrics: Metrics,
  avif: boolean,
): Route {
  const remembered = new Recent<Prepared>(REMEMBERED_REQUESTS);
  const replays = new Replays();

  function prepare(exchange: Exchange, accept: string): Prepared {
    const admitted = gate.admit("image", exchange.query);
    const { source, parameters } = admitted;
    const calls = callsFor(parameters, (overlay) => gate.sources.resolve(overlay));
    let builder = applyCalls(base.load(source.model), calls);
    const negotiated = (parameters.f ?? "auto") === "auto";
    if (negotiated) {
      const formats = formatsFor(accept, avif);
      if (!formats.length) {
        throw new Problem(406, "NOT_ACCEPTABLE", "The Accept header refuses every image format");
      }
      builder = builder.format(formats);
    }
    const overlay = parameters.overlay && labelOf(parameters.overlay);
    return { ...admitted, builder, negotiated, summary: `${toQuery({ ...parameters, overlay })}` };
  }

  return (exchange) => {
    const { request, entry } = exchange;
    const accept = request.headers.get("accept") ?? "";
    const key = `${request.url}\n${accept}`;
    let prepared = remembered.get(key);
    if (!prepared) {
      prepared = prepare(exchange, accept);
      if (key.length <= LONGEST_REMEMBERED) remembered.set(key, prepared);
    }
    entry.source = prepared.source.label;
    entry.parameters = prepared.summary;
    checkExpiry(prepared.expiresAt);

    const answer = (result: LoadResult<EncodedImage>) =>
      respond(exchange, result, prepared, prepared.negotiated);
    const hit = prepared.builder.peek();
    if (hit) return replays.answer(prepared, exchange, hit, () => answer(hit));
    // Deno makes a request's signal on demand, at a cost that a hit does not pay.
    return prepared.builder.execute({ signal: request.signal }).then((result) => {
      metrics.countStages(result.timings);
      return answer(result);
    });
  };
}
