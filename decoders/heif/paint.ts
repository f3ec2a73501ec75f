import type { Rectangle } from "../../core/picture/rectangle.ts";
import type { Coding } from "./appearance.ts";
import type { Plane } from "./hevc.ts";
import { damaged } from "../../core/picture/damage.ts";

/** Where the top left of a painted part goes, in rows of RGB or RGBA pixels. */
export interface PaintTarget {
  readonly pixels: Uint8ClampedArray;
  readonly start: number;
  /** The bytes from one row to the next. */
  readonly stride: number;
  readonly channels: number;
}

const BT601 = [0.299, 0.114];
/** The shares of red and blue in luma, by ITU-T H.273's matrix. 2 is "unspecified". */
const LUMA_WEIGHTS = new Map([
  [1, [0.2126, 0.0722]],
  [2, BT601],
  [5, BT601],
  [6, BT601],
  [9, [0.2627, 0.0593]],
]);
/** Sums are in fixed point, with this many bits of fraction. */
const FRACTION = 18;

/** Paints `part` of a picture's Y, Cb and Cr planes as RGB. */
export function paintColour(
  [luma, blue, red]: readonly Plane[],
  { matrix, isFullRange }: Coding,
  part: Rectangle,
  { pixels, start, stride, channels }: PaintTarget,
): void {
  const weights = LUMA_WEIGHTS.get(matrix);
  if (!weights || !blue || blue.bits !== luma.bits) {
    throw damaged("heic", "its colours are unusual");
  }
  const [kr, kb] = weights, kg = 1 - kr - kb;
  const step = 2 ** (luma.bits - 8), middle = 128 * step | 0;
  const gain = (range: number, factor = 1) =>
    Math.round(factor * 255 * 2 ** FRACTION / (isFullRange ? 256 * step - 1 : range * step)) | 0;
  const lumaGain = gain(219);
  const offset = 2 ** (FRACTION - 1) - (isFullRange ? 0 : 16 * step * lumaGain) | 0;
  const redFromCr = gain(224, 2 * (1 - kr)), greenFromCr = gain(224, -2 * kr * (1 - kr) / kg);
  const blueFromCb = gain(224, 2 * (1 - kb)), greenFromCb = gain(224, -2 * kb * (1 - kb) / kg);
  const xShift = blue.width < luma.width ? 1 : 0, yShift = blue.height < luma.height ? 1 : 0;
  const ys = luma.samples, cbs = blue.samples, crs = red.samples;
  const { left, top, width, height } = part;

  for (let y = top; y < top + height; y++) {
    const lumaRow = y * luma.stride, chromaRow = (y >> yShift) * blue.stride;
    let to = start + (y - top) * stride;
    for (let x = left; x < left + width; x++, to += channels) {
      const light = Math.imul(ys[lumaRow + x], lumaGain) + offset | 0;
      const at = chromaRow + (x >> xShift), cb = cbs[at] - middle, cr = crs[at] - middle;
      pixels[to] = light + Math.imul(cr, redFromCr) >> FRACTION;
      pixels[to + 1] = light + Math.imul(cb, greenFromCb) + Math.imul(cr, greenFromCr) >> FRACTION;
      pixels[to + 2] = light + Math.imul(cb, blueFromCb) >> FRACTION;
    }
  }
}

/** Paints `part` of a plane as the alpha of pixels that have their colour already. */
export function paintAlpha(
  plane: Plane,
  premultiplied: boolean,
  { left, top, width, height }: Rectangle,
  { pixels, start, stride }: PaintTarget,
): void {
  const gain = 255 / (2 ** plane.bits - 1);
  for (let y = 0; y < height; y++) {
    const from = (top + y) * plane.stride + left;
    for (let x = 0, to = start + y * stride; x < width; x++, to += 4) {
      const alpha = pixels[to + 3] = plane.samples[from + x] * gain;
      if (!premultiplied || alpha === 0) continue;
      for (let at = to; at < to + 3; at++) pixels[at] *= 255 / alpha;
    }
  }
}
