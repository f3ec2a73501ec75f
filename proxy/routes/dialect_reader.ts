import { type EncodedImage, GlideError, type Registry, type RequestBuilder } from "../../mod.ts";
import { namesType } from "../accept.ts";
import { checkExpiry } from "../authorization.ts";
import { lifetimeOf, tagHeaders } from "../cache_headers.ts";
import type { Dialect, DialectRequest, Translation } from "../dialects/dialect.ts";
import type { ProxyOptions } from "../options.ts";
import { checkWidth } from "../parameter_rules.ts";
import type { Exchange } from "../route.ts";
import type { AllowedSource, Sources } from "../sources.ts";
import type { PictureSpec, SpecReader } from "./picture_spec.ts";
import { respond } from "./respond.ts";

/** Reads the URLs of a dialect. */
export function dialectReader(
  dialect: Dialect,
  base: RequestBuilder<EncodedImage>,
  sources: Sources,
  registry: Registry,
  { maxAge, minTtl, widths }: ProxyOptions,
): SpecReader {
  const defaults = withMinTtl(dialect.lifetimes, minTtl);
  return (exchange, accept) => {
    let negotiated = false;
    const others: AllowedSource[] = [];
    const translation = translate(dialect, {
      path: exchange.pathInRoute,
      search: exchange.search,
      accepts(format) {
        negotiated = true;
        const { mediaType = `image/${format}` } = registry.formats.find(({ name }) =>
          name === format
        ) ?? {};
        return namesType(accept, mediaType);
      },
      resolve(text) {
        const source = sources.find(text);
        others.push(source);
        return source.model;
      },
    });
    if (widths) checkWidth(translation.width, widths);
    const source = sources.find(translation.source);
    const builder = translation.build(base.load(source.model));
    const headers = [...new Headers(translation.headers), ...tagHeaders([source, ...others])];
    if (negotiated) headers.push(["vary", "Accept"]);
    const lifetime = lifetimeOf(
      source,
      maxAge ?? translation.maxAge,
      translation.expires?.getTime(),
    );
    const { summary } = translation;
    const spec = {
      ...lifetime,
      defaults,
      expiredStatus: 404 as const,
      source,
      builder,
      headers,
      summary,
    };
    return translation.describe ? describe(exchange, spec, translation) : spec;
  };
}

/** The operator's `minTtl` takes the place of a dialect's own least lifetime. */
function withMinTtl(lifetimes: Dialect["lifetimes"], minTtl?: number): Dialect["lifetimes"] {
  if (!lifetimes) return undefined;
  const { file, unstated } = lifetimes;
  const least = lifetimes.least === undefined ? undefined : minTtl ?? lifetimes.least;
  return {
    file: least === undefined ? file : Math.max(file ?? 0, least),
    unstated: unstated === undefined ? undefined : Math.max(unstated, minTtl ?? 0),
    least,
  };
}

function translate(dialect: Dialect, request: DialectRequest): Translation {
  try {
    return dialect.translate(request);
  } catch (error) {
    if (!(error instanceof URIError)) throw error;
    throw new GlideError("INVALID_OPTION", "The URL has a % that is not part of a UTF-8 escape");
  }
}

async function describe(
  exchange: Exchange,
  spec: PictureSpec,
  translation: Translation,
): Promise<Response> {
  Object.assign(exchange.entry, { source: spec.source.label, parameters: spec.summary });
  checkExpiry(spec.expiresAt, spec.expiredStatus);
  const result = await spec.builder.asMetadata().execute(exchange.loading);
  const bytes = new TextEncoder().encode(JSON.stringify(translation.describe?.(result.resource)));
  const resource = { bytes, contentType: "application/json" };
  return respond(exchange, { ...result, resource }, spec, spec.headers);
}
