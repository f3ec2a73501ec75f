import type { Sharp } from "sharp";
import { asGlideError } from "../../core/error.ts";
import type { Cost } from "../../core/executor/routine.ts";
import type { LoadOptions } from "../../core/options.ts";
import type { Picture } from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { EncodeSettings, ImageFormat, ImageTraits } from "../../core/registry/format.ts";
import type { Estimate } from "../../render/cost.ts";
import { plainBytes, type Raster } from "../../render/raster.ts";
import { BUILT_IN_FORMATS, forEachPixel } from "../common.ts";
import { MetadataKeeper } from "../keep_metadata.ts";
import { PendingImage, type Timing, traitsOf } from "../rendered_image.ts";

/** A format, and what is decided for one run of its encoder. A lossy one with no quality is lossless. */
export interface Encoding extends Omit<EncodeSettings, "lossless" | "options"> {
  readonly format: ImageFormat;
}

/** One encoding of a picture, which may become the result. */
export interface Draft {
  readonly encoding: Encoding;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** What to say if it does. */
  readonly warnings: readonly string[];
}

/** A rendered picture, which can be written in as many ways as it takes. */
export interface Rendering {
  /** Every frame, each below the last. It has an alpha channel only if it moves or needs one. */
  readonly raster: Raster;
  readonly frames: number;
  /** Whether it has its source's size, so that its letters and patterns repeat exactly. */
  readonly isOwnSize: boolean;
  readonly context: DecodeContext;
  /** The formats that the request lets us choose from, and that hold the picture. */
  readonly alternatives: readonly ImageFormat[];
  /** What the request asks of a photo in this format. */
  encodingFor(format: ImageFormat): Encoding;
  write(encoding: Encoding): Promise<Draft>;
}

/** The request's `encoderOptions` for one format, if it has any. */
export function optionsFor(
  { name }: ImageFormat,
  { encoderOptions = {} }: LoadOptions,
): EncodeSettings["options"] | undefined {
  return Object.entries(encoderOptions).find(([format]) => format === name)?.[1];
}

function settingsOf({ format, ...decided }: Encoding, options: LoadOptions): EncodeSettings {
  const lossless = format.lossy ? decided.quality === undefined : options.lossless === true;
  return { ...decided, lossless, options: optionsFor(format, options) ?? {} };
}

/** What one run of an encoder takes for each pixel. */
export function pixelCostOf(
  encoding: Encoding,
  image: ImageTraits,
  options: LoadOptions,
): Estimate & Pick<Cost, "isUnbounded"> {
  const { bytes, microseconds = 0, isUnbounded }: Cost =
    encoding.format.cost?.(image, settingsOf(encoding, options)) ??
      forEachPixel(image, 16, 0.3);
  return { bytes: bytes / area(image), microseconds: microseconds / area(image), isUnbounded };
}

/** A function that gives an opaque pipeline of `picture`, or its pixels, to an encoder. */
export function draftWriterOf(
  picture: Picture,
  context: DecodeContext,
): (content: Sharp | Raster, encoding: Encoding, timing?: Timing) => Promise<Draft> {
  const metadata = context.options.keepMetadata ? MetadataKeeper.of(picture) : undefined;
  return async (content, encoding, timing) => {
    context.signal.throwIfAborted();
    const { format } = encoding;
    const hasAlpha = "data" in content && content.data.length === 4 * area(content);
    const image = new PendingImage(traitsOf(picture, hasAlpha), content, timing, metadata);
    const warnings: string[] = [];
    try {
      const bytes = await format.encode(image, settingsOf(encoding, context.options), {
        ...context,
        warn: (message) => warnings.push(message),
      });
      if (!(bytes instanceof Uint8Array && bytes.length > 0)) {
        throw new TypeError("it gave no bytes");
      }
      if (image.warning) warnings.push(image.warning);
      return { encoding, bytes: plainBytes(bytes), warnings };
    } catch (error) {
      // The built-in encoders are given only what they can write, so theirs need no second look.
      const isSourceAtFault = error === image.failure &&
        (BUILT_IN_FORMATS.includes(format.name) || !await image.rendersAlone());
      throw isSourceAtFault ? error : asGlideError(error, `the ${format.name} encoder`);
    }
  };
}

/** The draft of the fewest bytes; of equals, the first. */
export function smallest(first: Draft, ...others: (Draft | undefined)[]): Draft {
  return others.reduce<Draft>(
    (best, draft) => draft && draft.bytes.length < best.bytes.length ? draft : best,
    first,
  );
}
