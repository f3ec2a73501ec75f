import type { Sharp } from "sharp";
import type { LoadOptions } from "../../core/options.ts";
import type { OutputFormat } from "../../core/results.ts";

/** About how much memory each encoder takes for a pixel. */
export const ENCODER_BYTES: Record<OutputFormat, number> = {
  jpeg: 8,
  png: 8,
  webp: 16,
  avif: 96,
  gif: 16,
};

/** What the source and the picture suggest to an encoder. */
export interface Hints {
  /** The source had a palette, so the result would grow without one. */
  readonly palette?: boolean;
  readonly timing?: { readonly delay: number[]; readonly loop: number };
}

/** Ends a pipeline with the encoder for `format`. */
export function withEncoder(
  image: Sharp,
  format: OutputFormat,
  { quality, encoderOptions = {} }: LoadOptions,
  { palette = false, timing }: Hints,
): Sharp {
  switch (format) {
    case "jpeg":
      return image.jpeg({ quality: quality ?? 80, progressive: true, ...encoderOptions.jpeg });
    case "png": {
      const { png = {} } = encoderOptions;
      return (png.palette ?? (palette || png.colours !== undefined))
        ? image.png({ effort: 4, ...png, palette: true })
        : image.png({ adaptiveFiltering: true, ...png, palette: false });
    }
    case "webp":
      return image.webp({ quality: quality ?? 80, effort: 2, ...encoderOptions.webp, ...timing });
    case "avif":
      return image.avif({ quality: quality ?? 50, effort: 2, ...encoderOptions.avif });
    case "gif":
      return image.gif({ effort: 4, keepDuplicateFrames: true, ...encoderOptions.gif, ...timing });
  }
}
