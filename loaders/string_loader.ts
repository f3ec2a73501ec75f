import { GlideError } from "../core/error.ts";
import { redact } from "../core/redact.ts";
import type { Loaders, ModelLoader } from "../core/registry/model_loader.ts";
import { dataUrlSource } from "./data_url.ts";
import { fileSource } from "./file_source.ts";
import { isS3Address } from "./s3/location.ts";

/** Two letters at least, so that a Windows drive is no scheme. */
const URL_START = /^\s*(?:https?:|file:|[a-z][a-z\d+.-]+:\/\/)/i;

export function parseUrl(text: string): URL {
  const url = URL.parse(text);
  if (url) return url;
  throw new GlideError("INVALID_OPTION", `"${redact(text)}" is not a valid URL`);
}

function isDataUrl(text: string): boolean {
  return /^\s*data:/i.test(text);
}

/** Hands a URL, whatever its scheme, to the loaders of `URL`, and reads any other text as a path. */
export function stringLoader(loaders: Loaders): ModelLoader<string, Uint8Array> {
  const urls = loaders.build(URL, Uint8Array);
  return {
    // An S3 key is literal, and read as a URL it could name another object.
    handles: (text) => !isS3Address(text),
    buildLoadData(text, size, options) {
      // Parsing megabytes of inline data as a URL would cost more than a memory hit may.
      if (isDataUrl(text)) return dataUrlSource(text.trim());
      if (!URL_START.test(text)) return fileSource(text);
      return urls.buildLoadData(parseUrl(text), size, options);
    },
  };
}
