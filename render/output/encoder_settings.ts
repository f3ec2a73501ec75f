import type { Sharp } from "sharp";
import type { LoadOptions } from "../../core/options.ts";
import type { EncoderOptions } from "../../core/picture/encoder_options.ts";
import { historyOf, type Picture } from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import { isGeometry } from "../../core/picture/step.ts";
import type { Animation, OutputFormat } from "../../core/results.ts";
import { SharpSource } from "../sharp/sharp_source.ts";

/** What is decided for one run of an encoder. The request's `encoderOptions` give the rest. */
export interface Encoding {
  readonly format: OutputFormat;
  /** The encoder's own number. Without it, the encoding is not lossy. */
  readonly quality?: number;
  /** Whether to spend bytes on the edges between colours. */
  readonly fullChroma?: boolean;
  /** For a WebP with no quality: whether a pixel at an edge may be off by a few levels. */
  readonly nearLossless?: boolean;
  /** For a WebP with no quality: whether to take the least effort. */
  readonly quick?: boolean;
  /** The size of the palette of a PNG or a GIF. */
  readonly colours?: number;
}

/** From this quality, a JPEG keeps the colour of every pixel. */
export const FULL_CHROMA_QUALITY = 90;

/** Fitting a JPEG's codes to its picture saves a few percent, but holds all of it in memory. */
const MAX_OPTIMISED_PIXELS = 16_000_000;

/** The longest delay that GIF can hold. */
const MAX_DELAY = 655_350;

/** Ends the pipeline that renders `picture` with an encoder. */
export function withEncoder(
  image: Sharp,
  { format, quality, fullChroma, nearLossless, quick, colours }: Encoding,
  picture: Picture,
  { lossless, encoderOptions: given = {} }: LoadOptions,
): Sharp {
  // A grey or palette source would grow if it were written in full colour.
  const { source } = picture;
  const keepsColours = source instanceof SharpSource && historyOf(picture).steps.every(isGeometry);
  const isGrey = keepsColours && source.metadata.channels <= 2;
  if (isGrey && (format === "jpeg" || format === "png")) image.toColourspace("b-w");
  switch (format) {
    case "jpeg":
      // Not progressive: that saves 3% of the bytes, and nearly doubles the time to encode.
      return image.jpeg({
        chromaSubsampling: fullChroma || quality! >= FULL_CHROMA_QUALITY ? "4:4:4" : "4:2:0",
        optimiseCoding: !streamsJpeg(picture, given.jpeg),
        ...given.jpeg,
        quality,
      });
    case "png": {
      const { isPalette = false, bitsPerSample = 8 } = keepsColours ? source.metadata : {};
      const palette = !lossless && (colours !== undefined ||
        (asksForPalette(given.png) ?? isPalette));
      // Resizing blends edges, which takes some shades even where there were two.
      const likeSource = isPalette && { colours: Math.max(16, 2 ** bitsPerSample), dither: 0 };
      return image.png({
        adaptiveFiltering: !palette,
        effort: 4,
        ...likeSource,
        ...(colours && { dither: 0 }),
        ...given.png,
        ...(colours && { colours }),
        palette,
        // sharp turns `colours` into a bit depth, and under 8 bits libvips uses a palette anyway.
        ...(!palette && { colours: 256 }),
      });
    }
    case "webp":
      if (quality !== undefined) {
        return image.webp({ effort: 2, smartSubsample: fullChroma, ...given.webp, quality });
      }
      // Here libvips takes the quality as the amount of rounding: 40 is four levels at most.
      return image.webp({
        effort: 2,
        ...given.webp,
        lossless: !nearLossless,
        ...(quick && { effort: 0 }),
        ...(nearLossless && { nearLossless, quality: 40 }),
      });
    case "avif": {
      // The pixels are upright, but libvips would write the source's orientation into the file.
      // Set directly, since `withMetadata` would also keep the EXIF.
      Object.assign((image as Sharp & { options: object }).options, { withMetadataOrientation: 1 });
      // At equal SSIM, effort 3 is four times as fast as sharp's 4, for 4% more bytes.
      return image.avif({ effort: 3, ...given.avif, quality, lossless: quality === undefined });
    }
    case "gif":
      return image.gif({
        effort: 4,
        keepDuplicateFrames: true,
        ...given.gif,
        ...(colours && { colours, dither: 0 }),
      });
  }
}

/** Whether a PNG's settings call for a palette, or undefined if they leave that to the source. */
export function asksForPalette(png: EncoderOptions["png"] = {}): boolean | undefined {
  return png.palette ?? ((png.colours ?? png.quality) === undefined ? undefined : true);
}

/** Whether a JPEG is written as it is rendered, in next to no memory. */
export function streamsJpeg(
  picture: Picture,
  given?: { progressive?: boolean; mozjpeg?: boolean },
): boolean {
  return area(picture) > MAX_OPTIMISED_PIXELS && !given?.progressive && !given?.mozjpeg;
}

/** Gives the frames of a pipeline their delays and loop count. */
export function withTiming(image: Sharp, { delays, loop }: Omit<Animation, "frames">): Sharp {
  const whole = (value: number, most: number) =>
    Math.max(0, Math.min(most, Math.round(value) || 0));
  // Set directly, since sharp's methods refuse a delay of over 65 seconds and the encoders do not.
  Object.assign((image as Sharp & { options: object }).options, {
    delay: delays.map((delay) => whole(delay, MAX_DELAY)),
    loop: whole(loop, 65_535),
  });
  return image;
}
