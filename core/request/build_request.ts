import type { Engine } from "../engine/engine.ts";
import { identityOf } from "../identity.ts";
import { PRIORITIES } from "../options.ts";
import { SCALE_DOWN } from "../picture/fits.ts";
import { ORIGINAL } from "../size.ts";
import { ErrorPair } from "./error_pair.ts";
import type { Coordinator, Request, RequestTree } from "./request.ts";
import {
  explicitSize,
  mergeOptions,
  type RequestOptions,
  type RequestSpec,
} from "./request_spec.ts";
import { SingleRequest } from "./single_request.ts";
import { ThumbnailPair } from "./thumbnail_pair.ts";

/** Builds the tree of a request with its thumbnail and error requests, to any depth. */
export function buildRequest(
  spec: RequestSpec,
  tree: RequestTree,
  parent: Coordinator,
  isThumbnail = false,
): Request {
  const error = errorOf(spec);
  if (error) {
    return new ErrorPair(parent, (pair) => [
      buildRequest(withoutError(spec), tree, pair, isThumbnail),
      buildRequest(error, tree, pair, isThumbnail),
    ]);
  }
  const thumbnail = thumbnailOf(spec);
  if (!thumbnail) return new SingleRequest(spec, tree, parent, isThumbnail);
  return new ThumbnailPair(parent, (pair) => [
    new SingleRequest(spec, tree, pair, isThumbnail),
    buildRequest(thumbnail, tree, pair, true),
  ]);
}

/** Equal for requests that would do the same to a target, so that one can stand for the other. */
export function fingerprintOf(spec: RequestSpec, engine: Engine): string {
  const { options, thumbnail, error } = spec;
  const { errorModel, placeholder, errorImage, fallback } = options;
  const loadOf = (model: unknown) =>
    engine.keyOf({ ...spec, model, size: ORIGINAL }) ?? identityOf(model);
  return JSON.stringify([
    loadOf(spec.model),
    errorModel === undefined ? null : loadOf(errorModel),
    [
      explicitSize(options),
      options.sizeMultiplier,
      options.priority ?? "normal",
      options.transition,
    ],
    [options.diskCacheStrategy, options.skipMemoryCache, options.onlyRetrieveFromCache],
    [placeholder, errorImage, fallback].map(identityOf),
    [spec.listeners.length, options.onProgress !== undefined],
    [thumbnail, error].map((other) =>
      typeof other === "object" ? fingerprintOf(other, engine) : other
    ),
  ]);
}

function errorOf(spec: RequestSpec): RequestSpec | undefined {
  if (spec.error) return inheriting(spec.error, spec, {});
  const model = spec.options.errorModel;
  return model === undefined ? undefined : { ...withoutError(spec), model, thumbnail: undefined };
}

function withoutError(spec: RequestSpec): RequestSpec {
  return { ...spec, error: undefined, options: { ...spec.options, errorModel: undefined } };
}

function thumbnailOf(spec: RequestSpec): RequestSpec | undefined {
  const { thumbnail, options } = spec;
  if (thumbnail === undefined) return undefined;
  const priority = PRIORITIES[PRIORITIES.indexOf(options.priority ?? "normal") + 1] ?? "immediate";
  if (typeof thumbnail === "object") {
    return inheriting(thumbnail, spec, { priority, transition: options.transition });
  }
  const smaller = { ...options, priority, sizeMultiplier: thumbnail, onProgress: undefined };
  return { ...spec, thumbnail: undefined, options: smaller };
}

/** `child` with its parent's result type, and with its size and `defaults` unless it has its own. */
function inheriting(
  child: RequestSpec,
  parent: RequestSpec,
  defaults: RequestOptions,
): RequestSpec {
  const { override, bounds } = parent.options;
  const size = explicitSize(child.options)
    ? {}
    : bounds
    ? { bounds, transformations: [SCALE_DOWN] }
    : { override };
  return {
    ...child,
    type: parent.type,
    options: mergeOptions({ ...defaults, ...size }, child.options),
  };
}
