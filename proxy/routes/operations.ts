import type { Glide } from "../../mod.ts";
import { checkBearer } from "../authorization.ts";
import type { Metrics } from "../metrics.ts";
import { Problem } from "../problem.ts";
import type { Route } from "../route.ts";

export const UNCACHED = { "cache-control": "no-store", "x-content-type-options": "nosniff" };

/** `GET /healthz`. */
export const healthRoute: Route = () => Response.json({ status: "ok" }, { headers: UNCACHED });

/** `GET /readyz`: whether a load balancer should send new requests here. */
export function readyRoute(glide: Glide, isDraining: () => boolean): Route {
  return () => {
    if (!isDraining() && glide.stats().canRender) {
      return Response.json({ status: "ready" }, { headers: UNCACHED });
    }
    const detail = isDraining() ? "The proxy is stopping" : "No new render can start at the moment";
    throw new Problem(503, "NOT_READY", detail, { headers: { "retry-after": "1" } });
  };
}

/** Another server's health check. */
export function textHealthRoute(text: string): Route {
  return () => new Response(text, { headers: UNCACHED });
}

/** `GET /metrics`. */
export function metricsRoute(glide: Glide, metrics: Metrics, token: string | undefined): Route {
  const headers = { ...UNCACHED, "content-type": "text/plain; version=0.0.4; charset=utf-8" };
  return ({ request }) => {
    if (token !== undefined) checkBearer(request, token);
    return new Response(metrics.text(glide.stats()), { headers });
  };
}
