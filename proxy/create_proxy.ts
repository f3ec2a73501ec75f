import { setTimeout } from "node:timers/promises";
import { Hono, type MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { s3Plugin } from "../loaders/s3.ts";
import { Glide } from "../mod.ts";
import { jxlPlugin } from "../plugins/jxl/plugin.ts";
import { pdfPlugin } from "../plugins/pdf/mod.ts";
import { checkOptions } from "./check_options.ts";
import type { Dialect } from "./dialects/dialect.ts";
import { dialectsOf, mountOf } from "./dialects/dialects_of.ts";
import { Gate } from "./gate.ts";
import { Metrics } from "./metrics.ts";
import { DEFAULT_MAX_PENDING, DEFAULT_RENDER_TIMEOUT, type ProxyOptions } from "./options.ts";
import { registerPictureInfo } from "./picture_info.ts";
import { Problem } from "./problem.ts";
import { Refiner } from "./refine/refiner.ts";
import { handlerOf, type Route } from "./route.ts";
import { dialectReader } from "./routes/dialect_reader.ts";
import { imageReader } from "./routes/image_reader.ts";
import { infoRoute } from "./routes/info.ts";
import { healthRoute, metricsRoute, readyRoute, textHealthRoute } from "./routes/operations.ts";
import { pictureRoutes } from "./routes/pictures.ts";
import { codeRoute, playgroundRoute } from "./routes/playground.ts";
import { uploadImageRoute, uploadInfoRoute } from "./routes/playground_uploads.ts";
import { purgeRoute } from "./routes/purge.ts";
import { Sources } from "./sources.ts";

/** @ignore `deno doc --lint` takes a type from another package for a private one. */
export type App = Hono;

/** A hono app that can be closed, with `close()` or `await using`. */
export interface ProxyApp extends App, AsyncDisposable {
  /** Makes `/readyz` fail, and settles after the `drain` time. Pictures are still served. */
  drain(): Promise<void>;
  /** Drains, stops refining, and closes the Glide that the proxy made. A given one stays open. */
  close(): Promise<void>;
}

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];
/** A page full of broken pictures must not send its every visitor to the origin. */
const FAILURE_MILLISECONDS = 5000;

/**
 * An image proxy as a hono app. Serve it, or mount it in your own app under any prefix. Throws
 * `INVALID_OPTION` for a malformed option.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { createProxy } from "@glide-deno/glide/proxy";
 *
 * const app = new Hono();
 * app.route("/images", createProxy({ directory: "public", allowHosts: ["*.example.com"] }));
 * export default app; // GET /images/image?url=cat.jpg&w=400
 * ```
 */
export function createProxy(options: ProxyOptions = {}): ProxyApp {
  checkOptions(options);
  const dialects = dialectsOf(options)
    .map((dialect) => ({ dialect, sources: new Sources(options, dialect.sources) }));
  const glide = options.glide ?? new Glide({
    concurrency: { maxPending: DEFAULT_MAX_PENDING, perHost: options.downloadsPerHost },
    memory: options.memory,
    logLevel: options.logLevel,
    plugins: [...options.s3 ? [s3Plugin(options.s3)] : [], ...options.plugins ?? []],
  });
  const { registry } = glide;
  registerPictureInfo(registry);
  jxlPlugin().register(registry);
  if (options.allowPdf) pdfPlugin().register(registry);
  let gate: Gate;
  try {
    gate = new Gate(options, registry);
  } catch (error) {
    if (!options.glide) glide.close();
    throw error;
  }
  const { renderTimeout = DEFAULT_RENDER_TIMEOUT, queueTimeout = renderTimeout } = options;
  const builder = glide.with().asImage().allowVideo(options.allowVideo === true)
    .allowPdf(options.allowPdf === true)
    .renderTimeout(1000 * renderTimeout).queueTimeout(1000 * queueTimeout)
    .minTtl(1000 * (options.minTtl ?? 0)).failureTtl(FAILURE_MILLISECONDS);
  const refiner = options.refine ? new Refiner(glide) : undefined;
  const metrics = new Metrics(refiner);
  const app = new Hono();
  let drained: Promise<void> | undefined;

  // No wildcard or middleware unasked: they would reach the routes of an app that mounts this one,
  // and take hono off its fast path for a single handler.
  const handler = (name: string, route: Route, dialect?: Dialect) =>
    handlerOf(name, route, metrics, options.log, dialect?.statusFor?.bind(dialect));
  const add = (method: string, path: string, route: Route, name = path, dialect?: Dialect) => {
    app.on(method, path, handler(name, route, dialect));
    app.on(METHODS.filter((other) => other !== method), path, handler(name, onlyFor(method)));
  };
  /** Adds a route that other origins' scripts may be allowed to read. */
  const addShared = (path: string, route: Route, name = path, dialect?: Dialect) => {
    if (options.cors?.length) app.use(path, corsFor(options.cors));
    add("GET", path, route, name, dialect);
  };

  const pictureRoute = pictureRoutes(metrics, glide.stats().memory.maxBytes, refiner);
  if (!options.onlyDialects) {
    // Some CDNs cache only paths that end in an extension.
    const extensions = registry.formats.flatMap(({ name, extensions: [first] }) => [first, name]);
    for (const extension of new Set([undefined, ...extensions])) {
      const read = imageReader(builder, gate, options.avif ?? false, extension);
      addShared(extension ? `/image.${extension}` : "/image", pictureRoute(read), "/image");
    }
    addShared("/info", infoRoute(builder, gate));
  }
  const allSources = [gate.sources, ...dialects.map(({ sources }) => sources)];
  add("POST", "/purge", purgeRoute(glide, allSources, options.purgeToken));
  add("GET", "/healthz", healthRoute);
  add("GET", "/readyz", readyRoute(glide, () => drained !== undefined));
  if (!options.onlyDialects || options.metricsToken !== undefined) {
    add("GET", "/metrics", metricsRoute(glide, metrics, options.metricsToken));
  }
  if (hasPlayground(options)) {
    app.get("/", handler("/", playgroundRoute(options)));
    // Mounted at /images, hono makes that /images alone. An empty path becomes /images/.
    app.routes.push({ ...app.routes[app.routes.length - 1], path: "" });
    app.get("/playground/code", handler("/playground/code", codeRoute(gate)));
    if (typeof options.playground === "object" && options.playground.uploads) {
      add("POST", "/playground/image", uploadImageRoute(builder, gate, options.avif ?? false));
      add("POST", "/playground/info", uploadInfoRoute(builder));
    }
  }
  for (const { dialect, sources } of dialects) {
    const check = dialect.healthCheck;
    if (check) add("GET", mountOf(dialect) + check.path, textHealthRoute(check.text), "/healthz");
    const route = pictureRoute(dialectReader(dialect, builder, sources, registry, options));
    addShared(`${mountOf(dialect)}/*`, route, dialect.name, dialect);
  }
  app.notFound(handler("other", noSuchRoute(options)));
  const drain = () =>
    drained ??= options.drain ? setTimeout(1000 * options.drain) : Promise.resolve();
  const close = async () => {
    await drain();
    await refiner?.close();
    if (!options.glide) await glide.close();
  };
  return Object.assign(app, { drain, close, [Symbol.asyncDispose]: close });
}

/** The playground cannot sign, and its controls are parameters. */
export function hasPlayground(options: ProxyOptions): boolean {
  const { playground, secret, presetsOnly, onlyDialects } = options;
  return playground !== false && secret === undefined && !presetsOnly && !onlyDialects;
}

function corsFor(origins: readonly string[]): MiddlewareHandler {
  return cors({
    origin: origins.includes("*") ? "*" : [...origins],
    allowMethods: ["GET", "HEAD"],
    exposeHeaders: ["ETag", "Cache-Status", "Server-Timing", "Retry-After", "X-Request-Id"],
    maxAge: 86400,
  });
}

function onlyFor(method: string): Route {
  const allow = method === "GET" ? "GET, HEAD" : method;
  return () => {
    throw new Problem(405, "METHOD_NOT_ALLOWED", `This route takes ${allow}`, {
      headers: { allow },
    });
  };
}

function noSuchRoute({ onlyDialects }: ProxyOptions): Route {
  const hint = onlyDialects ? "" : "; pictures are at /image?url=…";
  return () => {
    throw new Problem(404, "NOT_FOUND", `There is no such route${hint}`);
  };
}
