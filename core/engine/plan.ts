import { SourceKey } from "../cache/keys.ts";
import { asGlideError, GlideError } from "../error.ts";
import { identityOf } from "../identity.ts";
import type { LoadOptions } from "../options.ts";
import { optionsKey } from "../options_key.ts";
import { redact } from "../redact.ts";
import { classOf } from "../registry/classes.ts";
import { buildAll } from "../registry/combine_loaders.ts";
import type { DataFetcher, LoadData } from "../registry/model_loader.ts";
import type { Parts } from "../registry/parts.ts";
import { ImageMetadata } from "../results.ts";
import { ORIGINAL } from "../size.ts";
import { dependentLoad, type Load, SourceFile } from "./load.ts";

/** One place where a model's data may be. */
export interface Source {
  readonly key: SourceKey;
  readonly fetcher?: DataFetcher<unknown>;
  /** Only what is cached under its key counts. A fetcher, if it has one, just checks that. */
  readonly isAlternate?: boolean;
}

/** A load with its models resolved to sources. Making one does no I/O. */
export interface Plan extends Load {
  /** In the order in which they are tried. */
  readonly sources: readonly Source[];
  /** Set in place of `sources` for a stream or a Blob, which has no key until it is read. */
  readonly keyless?: DataFetcher<unknown>;
  /** The models that the transformations load, such as watermarks. */
  readonly dependencies: readonly Plan[];
  readonly label?: string;
  readonly usesMemory: boolean;
  /** The sources, the result type, the timeouts, the size, the output options and the dependencies. */
  readonly memoryKey: string;
}

export function planLoad(parts: Parts, load: Load): Plan {
  const { model, type, size, options } = load;
  const all = loadDataOf(parts, load);
  const sources = sourcesOf(all, load);
  const keyless = sources.length === 0 ? all[0].fetcher : undefined;
  const dependencies =
    options.transformations?.flatMap(({ models = [] }) =>
      models.map((model) => planLoad(parts, dependentLoad(load, model, ImageMetadata, ORIGINAL)))
    ) ?? [];
  let memoryKey = keyless ? `#${identityOf(model)}${JSON.stringify(options.signature)}` : "";
  for (const { key, isAlternate } of sources) if (!isAlternate) memoryKey += key.id;
  memoryKey += `|${identityOf(type)}|${options.timeout?.idle}|${options.timeout?.total}|`;
  memoryKey += `${size.width}x${size.height}${optionsKey(options)}`;
  for (const dependency of dependencies) memoryKey += dependency.memoryKey;
  const usesMemory = !options.skipMemoryCache && type !== SourceFile;
  const [{ label }, { parentSignature, requestId }] = [all[0], load];
  // Not a spread of the load, which is slow enough to show in a memory hit.
  return {
    model,
    type,
    size,
    options,
    parentSignature,
    requestId,
    sources,
    keyless,
    dependencies,
    label,
    usesMemory,
    memoryKey,
  };
}

/** The memory key, and all that decides where a job may look, what it stores and when it gives up. */
export function jobKey({ memoryKey, options }: Plan): string {
  const { diskCacheStrategy = "automatic", onlyRetrieveFromCache, allowVideo, allowPdf } = options;
  return `${memoryKey}|${diskCacheStrategy}|${!onlyRetrieveFromCache}|${allowVideo !== false}|` +
    `${allowPdf !== false}|${deadlinesKey(options)}|${options.minTtl}`;
}

/** Loads with different deadlines share no work. */
export function deadlinesKey({ decodeTimeout, renderTimeout, queueTimeout }: LoadOptions): string {
  return `${decodeTimeout}|${renderTimeout}|${queueTimeout}`;
}

/** The sources whose invalidation concerns a plan. */
export function groupsOf({ sources, dependencies }: Plan): string[] {
  return [...sources.map(({ key }) => key.group), ...dependencies.flatMap(groupsOf)];
}

/** A load's source as messages name it. */
export function nameOf({ model, label }: Pick<Plan, "model" | "label">): string {
  if (model === null || model === undefined) return String(model);
  const isAddress = typeof model === "string" || model instanceof URL;
  return label ?? (isAddress ? redact(model) || '""' : `the ${classOf(model).name}`);
}

/** The start of the message of every failure of a load. */
export function failurePrefix(plan: Pick<Plan, "model" | "label">): string {
  return `Could not load ${nameOf(plan)}: `;
}

function sourcesOf(all: LoadData<unknown>[], { options, parentSignature }: Load): Source[] {
  const sources: Source[] = [];
  for (const { key, variant, alternateKeys = [], fetcher } of all) {
    if (key === undefined) continue;
    sources.push({ key: new SourceKey(key, variant, options.signature), fetcher });
    for (const other of alternateKeys) {
      sources.push({ key: new SourceKey(other, variant, options.signature), isAlternate: true });
    }
    // Revision 1 stored a watermark under the signature of the picture that carried it.
    if (parentSignature) {
      sources.push({
        key: new SourceKey(key, variant, parentSignature),
        fetcher,
        isAlternate: true,
      });
    }
  }
  return sources;
}

function loadDataOf(parts: Parts, { model, size, options }: Load): LoadData<unknown>[] {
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
