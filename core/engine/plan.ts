import { SourceKey } from "../cache/keys.ts";
import { asGlideError, GlideError } from "../error.ts";
import type { LoadOptions } from "../options.ts";
import { redact } from "../redact.ts";
import { classOf } from "../registry/classes.ts";
import { buildAll } from "../registry/combine_loaders.ts";
import type { DataFetcher, LoadData } from "../registry/model_loader.ts";
import type { Parts } from "../registry/parts.ts";
import type { Size } from "../size.ts";
import { identityOf } from "../identity.ts";
import type { Load } from "./load.ts";

/** One place where a model's data may be. An alternate key has no fetcher: it is only looked up. */
export interface Source {
  readonly key: SourceKey;
  readonly fetcher?: DataFetcher<unknown>;
}

/** A load with its model resolved to sources, and its keys. */
export interface Plan extends Load {
  /** In the order in which they are tried. */
  readonly sources: readonly Source[];
  /** Set in place of `sources` when only the bytes can name the source. */
  readonly unnamed?: DataFetcher<unknown>;
  /** Everything but the source and the result type that changes the output. */
  readonly recipe: string;
  /** Equal for loads that may share a job and a result in memory. */
  readonly key: string;
  readonly label?: string;
}

export function planLoad(parts: Parts, load: Load): Plan {
  const { model, type, size, options } = load;
  const all = loadDataOf(parts, model, size, options);
  const sources: Source[] = [];
  let key = "";
  for (const data of all) {
    if (data.key === undefined) continue;
    const source = {
      key: new SourceKey(data.key, data.variant, options.signature),
      fetcher: data.fetcher,
    };
    key += source.key.id;
    sources.push(source);
    for (const alternate of data.alternateKeys ?? []) {
      sources.push({ key: new SourceKey(alternate, data.variant, options.signature) });
    }
  }
  const unnamed = sources.length === 0 ? all[0].fetcher : undefined;
  if (unnamed) key = `#${identityOf(model)}${JSON.stringify(options.signature)}`;
  const recipe = `${size.width}x${size.height}${optionsKey(options)}${modelsKey(parts, load)}`;
  key += `|${identityOf(type)}|${options.timeout?.idle}|${options.timeout?.total}|${recipe}`;
  return { model, type, size, options, sources, unnamed, recipe, key, label: all[0].label };
}

/** The start of the message of every failure of a load. */
export function failurePrefix({ model, label }: Pick<Plan, "model" | "label">): string {
  const isAddress = typeof model === "string" || model instanceof URL;
  const name = model === null || model === undefined
    ? String(model)
    : label ?? (isAddress ? redact(model) || '""' : `the ${classOf(model).name}`);
  return `Could not load ${name}: `;
}

function loadDataOf(
  parts: Parts,
  model: unknown,
  size: Size,
  options: LoadOptions,
): LoadData<unknown>[] {
  if (model === null || model === undefined) {
    throw new GlideError(
      "NULL_MODEL",
      "there is no model; pass one to load(), or set a fallback image",
    );
  }
  let all: LoadData<unknown>[];
  try {
    all = buildAll(parts.loaders.for(model), model, size, options);
  } catch (error) {
    throw asGlideError(error, "a model loader");
  }
  if (all.length > 0) return all;
  throw new GlideError(
    "NO_LOADER",
    `no loader handles this ${classOf(model).name}; pass a URL, a path or bytes, ` +
      "or add a loader with registry.append",
  );
}

const optionsKeys = new WeakMap<LoadOptions, string>();

/** This goes into stored keys: name what is set, so that new options leave old keys as they are. */
function optionsKey(options: LoadOptions): string {
  let key = optionsKeys.get(options);
  if (key === undefined) {
    const { downsample, format, quality, background, encoderOptions } = options;
    const { keepMetadata, dontAnimate, frame, custom } = options;
    const steps = options.transformations?.length
      ? options.transformations.map(({ key }) => key)
      : undefined;
    key = JSON.stringify(
      {
        steps,
        downsample,
        format,
        quality,
        background,
        encoderOptions,
        keepMetadata,
        dontAnimate,
        frame,
        custom,
      },
      sortProperties,
    );
    optionsKeys.set(options, key);
  }
  return key;
}

function sortProperties(_name: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1));
}

/** Names the models that the transformations load, such as watermarks. */
function modelsKey(parts: Parts, { size, options }: Load): string {
  let key = "";
  for (const transformation of options.transformations ?? []) {
    for (const model of transformation.models ?? []) {
      const [data] = loadDataOf(parts, model, size, {});
      key += new SourceKey(data.key ?? identityOf(model), data.variant).id;
    }
  }
  return key;
}
