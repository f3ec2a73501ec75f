import { GlideError } from "../../core/error.ts";
import { redact } from "../../core/redact.ts";
import type { LoadData } from "../../core/registry/model_loader.ts";
import { digest } from "../digest.ts";
import type { GlideUrl } from "../glide_url.ts";

export function httpSource({ url, headers, cacheKey }: GlideUrl): LoadData<Uint8Array> {
  return {
    key: `url:${cacheKey}`,
    variant: Object.keys(headers).length > 0 ? digest(JSON.stringify(headers)) : undefined,
    label: redact(url),
    fetcher: {
      dataSource: "remote",
      host: new URL(url).host,
      async loadData({ signal, read }) {
        const response = await fetch(url, { headers, signal }).catch((error) => {
          throw new GlideError("NETWORK", "the origin cannot be reached", { causes: [error] });
        });
        const { status, body } = response;
        if (response.ok && body) return await read(body);
        await body?.cancel();
        const code = status === 404 || status === 410 ? "NOT_FOUND" : "HTTP_STATUS";
        throw new GlideError(code, `the origin answered ${status}`, { status });
      },
    },
  };
}
