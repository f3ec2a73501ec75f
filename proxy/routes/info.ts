import type { RequestBuilder } from "../../mod.ts";
import { tagHeaders } from "../cache_headers.ts";
import type { Gate } from "../gate.ts";
import { PictureInfo } from "../picture_info.ts";
import type { Route } from "../route.ts";
import { respond } from "./respond.ts";

/** `GET /info`: what a page needs to know of a picture before it has arrived. */
export function infoRoute(base: RequestBuilder<unknown>, gate: Gate): Route {
  return async (exchange) => {
    const admitted = gate.admit("info", exchange.query);
    const { source, parameters: { v, page = 1 } } = admitted;
    exchange.entry.source = source.label;
    const builder = (v === undefined ? base : base.signature(v)).page(page).as(PictureInfo).load(
      source.model,
    );
    return respond(
      exchange,
      await builder.execute(exchange.loading),
      admitted,
      tagHeaders([source]),
    );
  };
}
