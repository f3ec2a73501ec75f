import type { EncodedImage, RequestBuilder } from "../../mod.ts";
import { formatsFor, type Offered } from "../accept.ts";
import { tagHeaders } from "../cache_headers.ts";
import { applyCalls, callsFor } from "../calls.ts";
import type { Gate } from "../gate.ts";
import { type ImageParameters, toQuery } from "../image_parameters.ts";
import { Problem } from "../problem.ts";
import { atTarget } from "../refine/refinement.ts";
import { labelOf } from "../sources.ts";
import type { SpecReader } from "./picture_spec.ts";

/** Reads the URLs of `GET /image`, or with an extension those of `GET /image.webp` and the like. */
export function imageReader(
  base: RequestBuilder<EncodedImage>,
  gate: Gate,
  avif: boolean,
  extension?: string,
): SpecReader {
  return (exchange, accept) => {
    const admitted = gate.admit("image", exchange.query, extension);
    const { source, parameters } = admitted;
    const negotiated = (parameters.f ?? "auto") === "auto";
    const offered = (prefersSlow: boolean) =>
      formatsFor(accept, gate.registry.formats, prefersSlow);
    const builderOf = (model: unknown, parameters: ImageParameters, prefersSlow = avif) => {
      const calls = callsFor(parameters, (overlay) => gate.sources.find(overlay).model);
      const builder = applyCalls(base.load(model), calls);
      return negotiated ? offering(builder, offered(prefersSlow)) : builder;
    };
    const { overlay, fallback } = parameters;
    const labels = {
      overlay: overlay && labelOf(overlay),
      fallback: fallback && labelOf(fallback),
    };
    const others = [overlay, fallback].flatMap((url) => url ? gate.sources.find(url) : []);
    return {
      ...admitted,
      builder: builderOf(source.model, parameters),
      refined() {
        const builder = builderOf(source.model, parameters, true);
        return typeof parameters.q === "number" ? builder : atTarget(builder);
      },
      rivals: () => negotiated && typeof parameters.q !== "number" ? offered(true).slow : [],
      // A crop is in the pixels of the source, and a page and a version are the source's too.
      fallback: fallback === undefined ? undefined : builderOf(gate.sources.find(fallback).model, {
        ...parameters,
        crop: undefined,
        page: undefined,
        v: undefined,
      }),
      headers: [...tagHeaders([source, ...others]), ...negotiated ? [["vary", "Accept"]] : []],
      summary: `${toQuery({ ...parameters, ...labels })}`,
    };
  };
}

/** The request with the formats that an Accept header leaves open. */
export function offering(
  builder: RequestBuilder<EncodedImage>,
  { accepted, lastResort }: Offered,
): typeof builder {
  if (accepted.length) return builder.format(accepted, { lastResort });
  throw new Problem(406, "NOT_ACCEPTABLE", "The Accept header refuses every image format");
}
