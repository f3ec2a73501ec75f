import {
  type DecodeContext,
  EncodedImage,
  type EncoderOptions,
  GlideError,
  type ImageFormat,
  ImageMetadata,
  type OutputFormat,
  type Picture,
  type Registry,
  type RequestBuilder,
} from "../../mod.ts";
import { isBuiltIn } from "../formats.ts";

/**
 * A rival must be this much smaller, since equal estimates of a look are not quite equal looks. They
 * flatter JPEG XL by up to 10% of its bytes on photos, and 15% on screenshots (`bench/jxl.ts`).
 */
const RIVAL_SHARE = 0.85;

/**
 * A picture that was made again with more care. It has no bytes if that came out no smaller, so that
 * every machine knows the first to be final.
 */
export class Refinement {
  constructor(readonly bytes: Uint8Array<ArrayBuffer>, readonly contentType: string) {}
}

/**
 * Registers a type of result, so that refinements are cached, shared and purged like any other.
 * Each call has a class of its own, since `bytesToBeat` is its caller's.
 */
export function registerRefinement(
  registry: Registry,
  bytesToBeat: () => number,
): typeof Refinement {
  const Own = class extends Refinement {};
  registry.appendTranscoder(Own, {
    async transcode(picture, context) {
      const limit = bytesToBeat();
      const { bytes, contentType } = await encodeWithCare(picture, registry.formats, context);
      return new Own(bytes.length < limit ? bytes : new Uint8Array(), contentType);
    },
  });
  registry.appendEncoder(Own, {
    key: "proxy-refinement-v1",
    compact: true,
    encode: ({ bytes, contentType }) => ({ bytes, meta: contentType }),
    decode: ({ bytes, meta }) => new Own(bytes, String(meta)),
  });
  return Own;
}

/** The request's own result, or one in a rival format where that is smaller. */
async function encodeWithCare(
  picture: Picture,
  formats: readonly ImageFormat[],
  context: DecodeContext,
): Promise<EncodedImage> {
  const encoderOptions = { ...moreEffortOf(formats), ...context.options.encoderOptions };
  let best = await context.transcode(picture, EncodedImage, { encoderOptions });
  const rivals = String(context.options.custom?.rivals).split(",");
  for (const { name, holds = {} } of formats.filter(({ name }) => rivals.includes(name))) {
    if (best.frames > 1 && !holds.animation) continue;
    if (!holds.alpha && (await context.transcode(picture, ImageMetadata)).hasAlpha) continue;
    const only = { encoderOptions, format: [name as OutputFormat], lastResort: undefined };
    try {
      const other = await context.transcode(picture, EncodedImage, only);
      if (other.bytes.length < RIVAL_SHARE * best.bytes.length) best = other;
    } catch (error) {
      // A picture that is too large for a rival still has its refinement.
      if (!(error instanceof GlideError) || context.signal.aborted) throw error;
    }
  }
  return best;
}

function moreEffortOf(formats: readonly ImageFormat[]): EncoderOptions {
  return Object.fromEntries(
    formats.flatMap(({ name, moreEffort }) => moreEffort ? [[name, moreEffort]] : []),
  );
}

/**
 * The same picture, in the same format and at the same quality, in fewer bytes. Plugins' formats get
 * their effort as they are encoded, so that adding one changes no stored refinement's key.
 */
export function withMoreEffort(
  builder: RequestBuilder<EncodedImage>,
  formats: readonly ImageFormat[],
): typeof builder {
  return builder.encoderOptions(moreEffortOf(formats.filter(isBuiltIn)));
}

/** The same picture at the perceptual target, where encoders may use all their means. */
export function atTarget(builder: RequestBuilder<EncodedImage>): typeof builder {
  return builder.quality("auto")
    .encoderOptions({ jpeg: { mozjpeg: true }, webp: { smartSubsample: true } });
}
