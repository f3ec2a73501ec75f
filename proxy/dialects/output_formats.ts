import type { EncodedImage, EncoderOptions, OutputFormat, RequestBuilder } from "../../mod.ts";
import { BUILT_IN_FORMATS } from "../formats.ts";
import { choice, type Syntax, withSynonyms } from "../syntax.ts";

export const FORMAT: Syntax<OutputFormat> = withSynonyms(
  choice(...BUILT_IN_FORMATS),
  { jpg: "jpeg" },
);

/** For a picture that a format chosen by Accept cannot hold, such as an animation. */
export const AS_LAST_RESORT = { lastResort: ["jpeg", "png", "gif"] } as const;

/** The arguments of `format` that keep a JPEG, a PNG or a GIF, and make one of anything else. */
export const AS_THE_SOURCE = [["jpeg", "png", "gif"], { preferSource: true }] as const;

/**
 * Sets those of `encoders` that a result in `format` uses, or all if the source decides. The others
 * would only change its cache key.
 */
export function withEncoders(
  builder: RequestBuilder<EncodedImage>,
  format: OutputFormat | undefined,
  encoders: EncoderOptions,
): typeof builder {
  const used = Object.entries(encoders).filter(([name, set]) => set && name === (format ?? name));
  return used.length > 0 ? builder.encoderOptions(Object.fromEntries(used)) : builder;
}
