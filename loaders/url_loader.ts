import type { Loaders, ModelLoader } from "../core/registry/model_loader.ts";
import { dataUrlSource } from "./data_url.ts";
import { fileSource, pathOf } from "./file_source.ts";
import { GlideUrl, isHttp } from "./glide_url.ts";

/** Loads `file:` and `data:` URLs, and hands http(s) ones to the loaders of `GlideUrl`. */
export function urlLoader(loaders: Loaders): ModelLoader<URL, Uint8Array> {
  const web = loaders.build(GlideUrl, Uint8Array);
  return {
    handles: (url) => isHttp(url) || url.protocol === "file:" || url.protocol === "data:",
    buildLoadData(url, size, options) {
      if (isHttp(url)) return web.buildLoadData(new GlideUrl(url), size, options);
      return url.protocol === "file:" ? fileSource(pathOf(url)) : dataUrlSource(url.href);
    },
  };
}
