import { GlideError } from "../core/error.ts";
import { checkLimit } from "../core/limits.ts";
import type { FetchContext, LoadData } from "../core/registry/model_loader.ts";
import { digest } from "./digest.ts";

/** The bytes inside a `data:` URL, read as a browser reads them. */
export function dataUrlSource(url: string): LoadData<Uint8Array> {
  return {
    key: `data:${digest(url)}`,
    label: "a data: URL",
    fetcher: { dataSource: "local", loadData: (context) => decode(url, context) },
  };
}

async function decode(url: string, { limits }: FetchContext): Promise<Uint8Array> {
  const response = await fetch(url).catch(() => {
    // The platform's own error would quote the whole URL.
    throw new GlideError(
      "INVALID_OPTION",
      "it is malformed; the form is data:<media type>[;base64],<data>",
    );
  });
  const bytes = await response.bytes();
  checkLimit(limits, "maxSourceBytes", "the source", bytes.length);
  return bytes;
}
