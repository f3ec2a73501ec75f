import type { EncodeSettings, ImageFormat, ImageTraits } from "../core/registry/format.ts";
import { COLOURS, DITHER, forEachPixel } from "./common.ts";
import { encodeWithSharp } from "./rendered_image.ts";

export const png: ImageFormat = {
  name: "png",
  mediaType: "image/png",
  extensions: ["png"],
  holds: { alpha: true, lossless: true, palette: true },
  clients: "all",
  options: {
    compressionLevel: { min: 0, max: 9 },
    progressive: "boolean",
    palette: "boolean",
    colours: COLOURS,
    quality: { min: 1, max: 100 },
    dither: DITHER,
  },
  moreEffort: { compressionLevel: 9 },

  cost: (image, settings) =>
    usesPalette(image, settings) ? forEachPixel(image, 30, 0.4) : forEachPixel(image, 4, 0.13),

  encode(image, settings) {
    const { isGrey, paletteBits } = image;
    const { colours, options } = settings;
    const palette = usesPalette(image, settings);
    // Resizing blends edges, which takes some shades even where there were two.
    const likeSource = paletteBits && { colours: Math.max(16, 2 ** paletteBits), dither: 0 };
    return encodeWithSharp(image, (sharp) =>
      (isGrey ? sharp.toColourspace("b-w") : sharp).png({
        adaptiveFiltering: !palette,
        effort: 4,
        ...likeSource,
        ...(colours && { dither: 0 }),
        ...options,
        ...(colours && { colours }),
        palette,
        // sharp turns `colours` into a bit depth, and under 8 bits libvips uses a palette anyway.
        ...(!palette && { colours: 256 }),
      }));
  },
};

/** A source that had a palette would grow if it were written in full colour. */
function usesPalette({ paletteBits }: ImageTraits, settings: EncodeSettings): boolean {
  const { lossless, colours, options } = settings;
  const isImplied = (options.colours ?? options.quality ?? paletteBits) !== undefined;
  return !lossless && (colours !== undefined || Boolean(options.palette ?? isImplied));
}
