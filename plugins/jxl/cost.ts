import type { Cost, ImageTraits, RenderedImage, Size } from "../../mod.ts";

/** For each pixel of a photo, at each effort from 1. Alpha adds up to a third. */
const LOSSY = {
  bytes: [65, 65, 65, 65, 90, 120, 120, 280, 300],
  microseconds: [0.4, 0.4, 0.4, 0.4, 2, 3.5, 4, 7.5, 9],
};
const LOSSLESS = {
  bytes: [50, 50, 50, 65, 75, 75, 75, 80, 90],
  microseconds: [0.2, 0.25, 0.4, 1.2, 1.6, 2, 2.7, 8.5, 20],
};
/** Every frame is held until the file is written: as it was sent, by ImageMagick and by libjxl. */
const BYTES_FOR_A_HELD_PIXEL = 16;
/** The time to start the WebAssembly. Counting it keeps small runs in a helper that has done so. */
const START_MICROSECONDS = 300_000;

/** What libjxl takes for one frame. */
export function frameCost(
  image: ImageTraits,
  lossless: boolean,
  effort: number,
): Required<Pick<Cost, "bytes" | "microseconds">> {
  const { bytes, microseconds } = lossless ? LOSSLESS : LOSSY;
  const pixels = image.width * image.height * (image.hasAlpha ? 1.3 : 1);
  return { bytes: pixels * bytes[effort - 1], microseconds: pixels * microseconds[effort - 1] };
}

/** What one run of the routine takes to encode every frame. */
export function encodeCost(image: RenderedImage, lossless: boolean, effort: number): Cost {
  const { width, height, frames } = image;
  const { bytes, microseconds } = frameCost(image, lossless, effort);
  return {
    bytes: bytes + (frames - 1) * width * height * BYTES_FOR_A_HELD_PIXEL,
    microseconds: START_MICROSECONDS + frames * microseconds,
  };
}

/** What one run of the routine takes to decode a frame. */
export function decodeCost({ width, height }: Size): Cost {
  return { bytes: 17 * width * height, microseconds: START_MICROSECONDS + width * height / 8 };
}
