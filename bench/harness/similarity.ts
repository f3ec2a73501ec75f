import type { Size } from "../../mod.ts";

/** The weights of R, G and B in Y, Cb and Cr, each plane's offset, and its share of the score. */
const PLANES = [
  { r: 0.299, g: 0.587, b: 0.114, offset: 0, share: 0.8 },
  { r: -0.1687, g: -0.3313, b: 0.5, offset: 128, share: 0.1 },
  { r: 0.5, g: -0.4187, b: -0.0813, offset: 128, share: 0.1 },
];
const WINDOW = 8;
const STEP = 4;
const C1 = (0.01 * 255) ** 2;
const C2 = (0.03 * 255) ** 2;

/** The SSIM of two RGB pictures. It counts colour too, so that subsampling is not free. */
export function ssim(a: Uint8Array, b: Uint8Array, size: Size): number {
  let score = 0;
  for (const plane of PLANES) score += plane.share * planeSsim(of(a, plane), of(b, plane), size);
  return score;
}

/** The mean difference between the samples of two pictures, out of 255. */
export function meanError(a: Uint8Array, b: Uint8Array): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += Math.abs(a[at] - b[at]);
  return total / a.length;
}

function of(rgb: Uint8Array, { r, g, b, offset }: typeof PLANES[number]): Float32Array {
  const plane = new Float32Array(rgb.length / 3);
  for (let i = 0; i < plane.length; i++) {
    plane[i] = offset + r * rgb[3 * i] + g * rgb[3 * i + 1] + b * rgb[3 * i + 2];
  }
  return plane;
}

function planeSsim(a: Float32Array, b: Float32Array, { width, height }: Size): number {
  const n = WINDOW * WINDOW;
  let total = 0, windows = 0;
  for (let top = 0; top + WINDOW <= height; top += STEP) {
    for (let left = 0; left + WINDOW <= width; left += STEP, windows++) {
      let sumA = 0, sumB = 0, squares = 0, products = 0;
      for (let y = top; y < top + WINDOW; y++) {
        for (let at = y * width + left, end = at + WINDOW; at < end; at++) {
          sumA += a[at];
          sumB += b[at];
          squares += a[at] * a[at] + b[at] * b[at];
          products += a[at] * b[at];
        }
      }
      const meanProduct = sumA * sumB / (n * n);
      const meanSquares = (sumA * sumA + sumB * sumB) / (n * n);
      total += (2 * meanProduct + C1) * (2 * (products / n - meanProduct) + C2) /
        ((meanSquares + C1) * (squares / n - meanSquares + C2));
    }
  }
  return total / windows;
}
