import { redact } from "../../core/redact.ts";
import type { LoadData } from "../../core/registry/model_loader.ts";
import { digest } from "../digest.ts";
import type { GlideUrl } from "../glide_url.ts";
import { download } from "./download.ts";
import { fetchTransport, type Transport } from "./transport.ts";

/** A URL. Its headers make a variant, so that invalidating the URL drops every caller's copy. */
export function httpSource(
  { url, headers, cacheKey }: GlideUrl,
  transport: Transport = fetchTransport,
): LoadData<Uint8Array> {
  return {
    key: `url:${cacheKey}`,
    variant: Object.keys(headers).length > 0 ? digest(JSON.stringify(headers)) : undefined,
    label: redact(url),
    fetcher: {
      dataSource: "remote",
      // A GlideUrl is normalized and has no credentials.
      host: url.split("/", 3)[2],
      loadData: (context) => download({ url, headers, transport }, context),
    },
  };
}
