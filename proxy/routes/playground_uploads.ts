import type { EncodedImage, RequestBuilder } from "../../mod.ts";
import { formatsFor } from "../accept.ts";
import { forbidden } from "../authorization.ts";
import { applyCalls, callsFor } from "../calls.ts";
import type { Gate } from "../gate.ts";
import { PictureInfo } from "../picture_info.ts";
import type { Route } from "../route.ts";
import { offering } from "./image_reader.ts";
import { respond } from "./respond.ts";

const LOCAL_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/;
const FORWARDING = ["forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via"];
const UNKEPT = { expiresAt: 0 };

/** `POST /playground/image`: what `/image` gives, for the picture in the body. */
export function uploadImageRoute(
  base: RequestBuilder<EncodedImage>,
  gate: Gate,
  avif: boolean,
): Route {
  return async (exchange) => {
    const { request, query } = exchange;
    const parameters = gate.parametersOf(query);
    const calls = callsFor(parameters, (overlay) => gate.sources.find(overlay).model);
    let builder = applyCalls(base.loadUpload(fromLocalPage(request)), calls);
    if ((parameters.f ?? "auto") === "auto") {
      builder = offering(
        builder,
        formatsFor(request.headers.get("accept") ?? "", gate.registry.formats, avif),
      );
    }
    return respond(exchange, await builder.execute(exchange.loading), UNKEPT);
  };
}

/** `POST /playground/info`: what `/info` gives, for the picture in the body. */
export function uploadInfoRoute(base: RequestBuilder<EncodedImage>): Route {
  return async (exchange) => {
    const builder = base.loadUpload(fromLocalPage(exchange.request)).as(PictureInfo);
    return respond(exchange, await builder.execute(exchange.loading), UNKEPT);
  };
}

/** Refuses other sites' pages, and whatever a web server in front of the proxy has passed on. */
function fromLocalPage(request: Request): Request {
  const { headers } = request;
  const host = headers.get("host") ?? "";
  const isOwnPage = LOCAL_HOST.test(host) && headers.get("origin") === `http://${host}`;
  if (isOwnPage && !FORWARDING.some((name) => headers.has(name))) return request;
  throw forbidden("Only the playground, opened on this machine, may send a picture");
}
