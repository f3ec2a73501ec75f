import { summarise } from "../error.ts";
import type { LoadOptions } from "../options.ts";
import type { Size } from "../size.ts";
import type { FetchContext, LoadData, ModelLoader } from "./model_loader.ts";

export type AnyLoader = ModelLoader<unknown, unknown>;

/** What each of `loaders` that takes `model` would load. */
export function buildAll(
  loaders: AnyLoader[],
  model: unknown,
  size: Size,
  options: LoadOptions,
): LoadData<unknown>[] {
  const all: LoadData<unknown>[] = [];
  for (const loader of loaders) {
    if (loader.handles && !loader.handles(model)) continue;
    const data = loader.buildLoadData(model, size, options);
    if (data) all.push(data);
  }
  return all;
}

/** One loader that tries each of `loaders` in turn, under the key of the first. */
export function combineLoaders(loaders: AnyLoader[]): AnyLoader {
  return {
    handles: (model) => loaders.some((loader) => loader.handles?.(model) ?? true),
    buildLoadData(model, size, options) {
      const all = buildAll(loaders, model, size, options);
      if (all.length < 2) return all[0];
      // No `path`: which loader answers is not known yet.
      const { dataSource, host } = all[0].fetcher;
      return {
        ...all[0],
        fetcher: { dataSource, host, loadData: (context) => fetchAny(all, context) },
      };
    },
  };
}

async function fetchAny(all: LoadData<unknown>[], context: FetchContext): Promise<unknown> {
  const errors: unknown[] = [];
  for (const { fetcher } of all) {
    try {
      const data = await fetcher.loadData(context);
      if (data !== undefined && data !== null) return data;
    } catch (error) {
      if (context.signal.aborted) throw error;
      errors.push(error);
    }
  }
  if (errors.length > 0) throw summarise(errors);
}
