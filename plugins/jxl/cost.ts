import type { Cost, ImageTraits, Size } from "../../mod.ts";

/** What libjxl takes for each pixel of a photo, at each effort from 1. Alpha adds up to a third. */
const LOSSY = {
  bytes: [70, 70, 70, 70, 85, 110, 110, 260, 280],
  microseconds: [0.4, 0.4, 0.4, 0.4, 2, 3.5, 4, 7.5, 9],
};
const LOSSLESS = {
  bytes: [40, 40, 40, 50, 60, 60, 60, 65, 70],
  microseconds: [0.2, 0.25, 0.4, 1.2, 1.6, 2, 2.7, 8.5, 20],
};
/** Up to this effort, libjxl works on only so many pixels at a time. */
const TILE = { effort: 6, pixels: 2048 * 2048 };
/** Every frame is held until the file is written: as it was sent, by ImageMagick and by libjxl. */
const BYTES_FOR_A_HELD_PIXEL = 24;
/** The time to start the WebAssembly. Counting it keeps small runs in a helper that has done so. */
const START_MICROSECONDS = 300_000;

/** What encoding takes once the routine is loaded. */
export function encodeCost(
  { width, height, hasAlpha, frames = 1 }: ImageTraits & { readonly frames?: number },
  lossless: boolean,
  effort: number,
): Cost {
  const { bytes, microseconds } = lossless ? LOSSLESS : LOSSY;
  const pixels = width * height, planes = hasAlpha ? 1.3 : 1;
  const atOnce = effort <= TILE.effort ? Math.min(pixels, TILE.pixels) : pixels;
  return {
    bytes: planes * atOnce * bytes[effort - 1] + frames * pixels * BYTES_FOR_A_HELD_PIXEL,
    microseconds: planes * frames * pixels * microseconds[effort - 1],
  };
}

/** What decoding one frame takes once the routine is loaded. */
export function decodeCost({ width, height }: Size): Cost {
  return { bytes: 17 * width * height, microseconds: width * height / 8 };
}

/** The same for a run that may have to load the routine first. */
export function withStart({ bytes, microseconds = 0 }: Cost): Cost {
  return { bytes, microseconds: microseconds + START_MICROSECONDS };
}
