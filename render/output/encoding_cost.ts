import type { LoadOptions } from "../../core/options.ts";
import type { Picture } from "../../core/picture/picture.ts";
import { SharpSource } from "../sharp/sharp_source.ts";
import {
  asksForPalette,
  type Encoding,
  FULL_CHROMA_QUALITY,
  streamsJpeg,
} from "./encoder_settings.ts";

/** About what some work takes for each pixel of the result, on one thread. */
export interface PixelCost {
  readonly bytes: number;
  readonly microseconds: number;
}

/** The time of each of AVIF's efforts. */
const AVIF_MICROSECONDS = [0.3, 0.4, 0.5, 0.85, 3.5, 5, 10, 15, 25, 50];

/** What one run of an encoder takes. */
export function encodingCost(
  { format, quality, colours, fullChroma }: Encoding,
  picture: Picture,
  { encoderOptions: given = {} }: LoadOptions,
  hasAlpha: boolean,
): PixelCost {
  const cost = (bytes: number, microseconds: number) => ({ bytes, microseconds });
  switch (format) {
    case "jpeg": {
      if (streamsJpeg(picture, given.jpeg)) return cost(1, 0.01);
      const isFull = fullChroma || quality! >= FULL_CHROMA_QUALITY ||
        given.jpeg?.chromaSubsampling === "4:4:4";
      return cost(isFull ? 13 : 7, given.jpeg?.mozjpeg ? 0.09 : 0.02);
    }
    case "png": {
      const { source } = picture;
      const hadPalette = source instanceof SharpSource && source.metadata.isPalette;
      const palette = colours ?? asksForPalette(given.png) ?? hadPalette;
      return palette ? cost(30, 0.4) : cost(4, 0.13);
    }
    case "webp":
      if (quality === undefined) return cost(36, 0.95);
      if ((given.webp?.effort ?? 2) > 2 || given.webp?.smartSubsample) return cost(18, 0.3);
      return hasAlpha ? cost(11, 0.13) : cost(6, 0.06);
    case "avif": {
      const planes = hasAlpha ? 1.5 : 1;
      return cost(55 * planes, AVIF_MICROSECONDS[given.avif?.effort ?? 3] * planes);
    }
    case "gif":
      return cost(32, 0.65);
  }
}
