import type { Cost } from "../executor/routine.ts";
import type { Animation } from "../results.ts";
import type { Size } from "../size.ts";
import type { DecodeContext } from "./codecs.ts";

/**
 * An output format. Once it is registered, `format()`, `toFile`, `maxBytes`, `quality("auto")` and
 * the proxy all work with it.
 *
 * @example
 * ```ts
 * import { encodeWithSharp, Glide } from "@glide-deno/glide";
 *
 * await using glide = new Glide({ diskCache: false });
 * glide.registry.appendFormat({
 *   name: "tiff",
 *   mediaType: "image/tiff",
 *   extensions: ["tif", "tiff"],
 *   lossy: { defaultQuality: 80 },
 *   encode: (image, { quality }) => encodeWithSharp(image, (sharp) => sharp.tiff({ quality })),
 * });
 * ```
 */
export interface ImageFormat {
  /** Its name for `format()` and the proxy's `f`, in small letters and digits. */
  readonly name: string;
  /** Its Content-Type, by which an Accept header also names it. */
  readonly mediaType: string;
  /** Its file extensions, with no dot. New files get the first. */
  readonly extensions: readonly string[];
  /** What it can hold. Default: an opaque still of any size. */
  readonly holds?: FormatCapacity;
  /** Set if its encoder has a quality, from 1 to 100. */
  readonly lossy?: LossyScale;
  /** Whether its encoder takes many times as long as WebP's. A choice then takes it only if asked. */
  readonly isSlow?: boolean;
  /** Which clients `f=auto` sends it to. Default: those whose Accept header names it. */
  readonly clients?: "all" | "named" | "none";
  /** What `encoderOptions` takes for it. A lossy format's `quality` need not be listed. */
  readonly options?: Readonly<Record<string, OptionRule>>;
  /** The `options` that spend more time for fewer bytes. The proxy refines with them. */
  readonly moreEffort?: Readonly<Record<string, string | number | boolean>>;
  /** What encoding one frame takes. Default: 16 bytes and 0.3 microseconds for each pixel. */
  cost?(
    image: ImageTraits,
    settings: EncodeSettings,
  ): Pick<Cost, "bytes" | "microseconds" | "isUnbounded">;
  /** The file. It is called in a CPU slot, and more than once where a quality is searched for. */
  encode(
    image: RenderedImage,
    settings: EncodeSettings,
    context: DecodeContext,
  ): Promise<Uint8Array>;
  /** The RGBA pixels of a file's first frame, for `quality("auto")` where sharp cannot read it. */
  decode?(file: Uint8Array, size: Size, context: DecodeContext): Promise<Uint8Array>;
}

/** What a format can hold. */
export interface FormatCapacity {
  /** Transparency. Without it, a picture is laid on white. */
  readonly alpha?: boolean;
  /** More than one frame. */
  readonly animation?: boolean;
  /** Every pixel exactly, for `lossless()`. With `"large"`, a choice prefers any other format. */
  readonly lossless?: boolean | "large";
  /** A palette of a given size, to which `maxBytes` can reduce a picture. */
  readonly palette?: boolean;
  /** The longest side, in pixels. */
  readonly maxSide?: number;
}

/** The mean SSIMULACRA2 score of photos at some of an encoder's qualities, both rising. */
export type ScoreCurve = readonly (readonly [quality: number, score: number])[];

/** What the qualities of a lossy format mean. */
export interface LossyScale {
  /** The quality for a request that names the format and no quality. */
  readonly defaultQuality: number;
  /** Lets one quality look alike in every format, and shortens searches. Default: JPEG's. */
  readonly scores?: ScoreCurve;
  /** Whether colour has less detail than brightness, unless `fullChroma` is asked for. */
  readonly subsamples?: boolean;
  /** The scores with `fullChroma`, if a high quality should turn that on. */
  readonly fullChromaScores?: ScoreCurve;
}

/** The values of an encoder's option: true or false, one of some words, or a number. */
export type OptionRule =
  | "boolean"
  | readonly string[]
  | { readonly min: number; readonly max: number; readonly fractions?: boolean };

/** What is decided for one run of an encoder. */
export interface EncodeSettings {
  /** The encoder's own number. It is unset if the format is not lossy, or `lossless` is set. */
  readonly quality?: number;
  /** Whether every pixel is to be kept. */
  readonly lossless: boolean;
  /** The size of the palette, where the format holds one and a file has to be small. */
  readonly colours?: number;
  /** Whether to spend bytes on the edges between colours, as for red text. */
  readonly fullChroma?: boolean;
  /** With `lossless`: whether a pixel at an edge may be off by a few levels. */
  readonly nearLossless?: boolean;
  /** Whether to take the least effort, because the file is only a trial. */
  readonly quick?: boolean;
  /** The request's `encoderOptions` for this format. */
  readonly options: Readonly<Record<string, string | number | boolean | undefined>>;
}

/** What is known of a result before its pixels are. The size is that of one frame. */
export interface ImageTraits extends Size {
  /** Whether it may have transparency. */
  readonly hasAlpha: boolean;
  /** Whether its source was grey, and no step has added colour. */
  readonly isGrey: boolean;
  /** The bits of its source's palette, if that had one and no step has added colour. */
  readonly paletteBits?: number;
}

/** A result that is to be encoded. Read it once: with `pixels`, or with `encodeWithSharp`. */
export interface RenderedImage extends ImageTraits {
  /** The number of frames. */
  readonly frames: number;
  /** Its frames and their timing. A still has one frame. They must not be changed. */
  pixels(): Promise<Animation>;
}
