import type { Context } from "hono";
import { routePath } from "hono/route";
import type { SubmitOptions } from "../mod.ts";
import type { Dialect } from "./dialects/dialect.ts";
import type { Metrics } from "./metrics.ts";
import type { ProxyOptions, RequestLog } from "./options.ts";
import { problemOf, problemResponse } from "./problem.ts";
import { requestIdOf } from "./request_id.ts";
import { checkTarget, pathOf } from "./request_target.ts";

/** One request on its way through a route. */
export class Exchange {
  readonly started: number = performance.now();
  readonly request: Request;
  readonly #context: Context;

  /** The route adds what it learns to `entry`. */
  constructor(context: Context, readonly entry: RequestLog) {
    this.request = context.req.raw;
    this.#context = context;
  }

  /** What ties a load to this request. Deno makes the signal on demand, so a hit does not ask. */
  get loading(): SubmitOptions {
    return { signal: this.request.signal, requestId: this.entry.requestId };
  }

  get search(): string {
    // Not `new URL`: Deno builds the URL from the Host header, which may be anything.
    return /\?[^#]*/.exec(this.request.url)?.[0] ?? "";
  }

  get query(): URLSearchParams {
    return new URLSearchParams(this.search);
  }

  /** What the route's wildcard stands for, wherever the proxy is mounted. It is still escaped. */
  get pathInRoute(): string {
    const depth = routePath(this.#context).split("/").length - 2;
    return `/${pathOf(this.request.url).split("/").slice(1 + depth).join("/")}`;
  }
}

export type Route = (exchange: Exchange) => Response | Promise<Response>;

/** A hono handler that runs a route, answers its failures, and counts and logs the request. */
export function handlerOf(
  path: string,
  route: Route,
  metrics: Metrics,
  log: ProxyOptions["log"],
  statusFor?: Dialect["statusFor"],
): (context: Context) => Response | Promise<Response> {
  function finish({ entry, started }: Exchange, response: Response): Response {
    const milliseconds = performance.now() - started;
    entry.status = response.status;
    response.headers.set("x-request-id", entry.requestId!);
    metrics.countRequest(path, entry.status, milliseconds, entry.bytes);
    if (log) {
      entry.time = isoTime(Date.now());
      entry.ms = Math.round(milliseconds * 10) / 10;
      log(entry);
    }
    return response;
  }

  function failure({ request, entry }: Exchange, error: unknown): Response {
    const problem = problemOf(error, request, statusFor);
    entry.code = problem.code;
    entry.error = error instanceof Error ? error.message : String(error);
    if (problem.status === 500 && !log) console.error(error);
    return problemResponse(problem);
  }

  // Not async: a hit is answered in the same turn, with no promise.
  return (context) => {
    const { method } = context.req.raw;
    const requestId = requestIdOf(context.req.raw);
    const entry: RequestLog = { time: "", requestId, method, route: path, status: 0, ms: 0 };
    const exchange = new Exchange(context, entry);
    let answer: ReturnType<Route>;
    try {
      checkTarget(context);
      answer = route(exchange);
    } catch (error) {
      answer = failure(exchange, error);
    }
    return answer instanceof Promise
      ? answer.catch((error) => failure(exchange, error)).then((done) => finish(exchange, done))
      : finish(exchange, answer);
  };
}

let last = { now: 0, text: "" };

/** Under load many requests end in one millisecond, and formatting a date is slow. */
function isoTime(now: number): string {
  if (now !== last.now) last = { now, text: new Date(now).toISOString() };
  return last.text;
}
