import type { Routine } from "../../core/executor/routine.ts";
import type { Size } from "../../core/size.ts";

/** A picture and what an encoder made of it, both as RGB with no alpha. */
export interface Pair extends Size {
  readonly reference: Uint8Array;
  readonly encoded: Uint8Array;
}

interface FloatPlane extends Size {
  readonly data: Float32Array;
}

/** What each kind of difference counts for, in the order that `differences` gives them. */
type Weights = readonly [mean: number, worst: number, blur: number, noise: number];

/**
 * Each channel's weights at a half, a quarter, an eighth and a sixteenth of the size, and those of
 * brightness at full size. They are a non-negative least-squares fit to SSIMULACRA2's scores of
 * photos in JPEG, WebP and AVIF.
 */
const WEIGHTS: Record<"full" | "redGreen" | "light" | "blue", (Weights | undefined)[]> = {
  full: [[6.96, 11.3, 0, 28]],
  redGreen: [[0, 5.82, 0, 0]],
  light: [[0, 3.19, 128, 0], [509, 0, 0, 0], [237, 0, 0, 0], [0, 155, 0, 0]],
  blue: [[0, 0, 59.9, 0], undefined, undefined, [61.3, 0, 0, 463]],
};

/** Five, so that windows do not line up with an encoder's blocks. */
const WINDOW = 5;
/** About how many windows are compared in a plane. More would cost time and tell nothing new. */
const WINDOWS = 2500;
/** Below this variance, a window counts as flat and hides no error. */
const FLAT = 0.0009;

/**
 * About the SSIMULACRA2 score of `encoded`: 70 is high quality and 100 is exact. Like that metric it
 * compares structure at several scales in opponent colours, but in a sample of square windows.
 */
function estimateScore({ reference, encoded, ...size }: Pair): number {
  const both = [planesOf(reference, size), planesOf(encoded, size)];
  let damage = 0;
  for (const [channel, scales] of Object.entries(WEIGHTS)) {
    let [a, b] = both.map((planes) => planes[channel as keyof typeof WEIGHTS]);
    for (const [scale, weights] of scales.entries()) {
      if (scale > 0) [a, b] = [halved(a), halved(b)];
      if (weights) differences(a, b).forEach((value, kind) => damage += value * weights[kind]);
    }
  }
  return 100 - 10 * damage ** 0.63;
}

const LINEAR = Float32Array.from({ length: 256 }, (_, byte) => {
  const value = byte / 255;
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
});

const ROOT_STEPS = 1024;
const ROOTS = Float32Array.from(
  { length: 4 * ROOT_STEPS + 2 },
  (_, step) => Math.cbrt(step / ROOT_STEPS / 4 + 0.0038),
);

/** How strongly a cone answers to the sum of four pixels' light. */
function response(light: number): number {
  const place = light * ROOT_STEPS;
  const step = place | 0;
  return ROOTS[step] + (ROOTS[step + 1] - ROOTS[step]) * (place - step);
}

/** Brightness at full size, and the three channels of the XYB colour space at half. */
function planesOf(rgb: Uint8Array, size: Size): Record<keyof typeof WEIGHTS, FloatPlane> {
  const [width, height, row] = [size.width >> 1, size.height >> 1, size.width * 3];
  const full = new Float32Array(size.width * size.height);
  for (let to = 0, at = 0; to < full.length; to++, at += 3) {
    full[to] = (68 * rgb[at] + 168 * rgb[at + 1] + 20 * rgb[at + 2]) * (1 / 76_800);
  }
  const redGreen = new Float32Array(width * height);
  const light = new Float32Array(width * height);
  const blue = new Float32Array(width * height);
  const sum = (at: number) =>
    LINEAR[rgb[at]] + LINEAR[rgb[at + 3]] + LINEAR[rgb[at + row]] + LINEAR[rgb[at + row + 3]];
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, at = 2 * y * row; x < width; x++, at += 6, to++) {
      const r = sum(at), g = sum(at + 1), b = sum(at + 2);
      const long = response(0.3 * r + 0.622 * g + 0.078 * b);
      const medium = response(0.23 * r + 0.692 * g + 0.078 * b);
      redGreen[to] = 7 * (long - medium);
      light[to] = (long + medium) / 2;
      blue[to] = response(0.243 * r + 0.205 * g + 0.552 * b) - (long + medium) / 2;
    }
  }
  const half = (data: Float32Array) => ({ data, width, height });
  return {
    full: { data: full, width: size.width, height: size.height },
    redGreen: half(redGreen),
    light: half(light),
    blue: half(blue),
  };
}

function halved({ data: from, width: row, height: rows }: FloatPlane): FloatPlane {
  const [width, height] = [row >> 1, rows >> 1];
  const data = new Float32Array(width * height);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, at = 2 * y * row; x < width; x++, at += 2) {
      data[to++] = (from[at] + from[at + 1] + from[at + row] + from[at + row + 1]) / 4;
    }
  }
  return { data, width, height };
}

/** The mean and the worst of the error that texture does not hide, lost contrast, and raw error. */
function differences({ data: a, width, height }: FloatPlane, { data: b }: FloatPlane): Weights {
  // An odd step meets every place in an encoder's blocks.
  const step = Math.max(3, Math.round(Math.sqrt(width * height / WINDOWS)) | 1);
  const share = 1 / WINDOW ** 2;
  let count = 0, mean = 0, worst = 0, blur = 0, noise = 0;
  for (let top = 0; top + WINDOW <= height; top += step) {
    for (let left = 0; left + WINDOW <= width; left += step, count++) {
      let sumA = 0, sumB = 0, aa = 0, bb = 0, ab = 0;
      for (let y = top; y < top + WINDOW; y++) {
        for (let at = y * width + left, end = at + WINDOW; at < end; at++) {
          const p = a[at], q = b[at];
          sumA += p;
          sumB += q;
          aa += p * p;
          bb += q * q;
          ab += p * q;
        }
      }
      const meanA = sumA * share, meanB = sumB * share;
      const varianceA = Math.max(0, aa * share - meanA * meanA);
      const varianceB = Math.max(0, bb * share - meanB * meanB);
      const error = Math.max(0, varianceA + varianceB - 2 * (ab * share - meanA * meanB));
      const seen = square(meanA - meanB) + error / (varianceA + varianceB + FLAT);
      mean += seen;
      worst += square(square(seen));
      blur += square(square(Math.max(0, Math.sqrt(varianceA) - Math.sqrt(varianceB))));
      noise += square(error);
    }
  }
  const norm = (fourthPowers: number) => (fourthPowers / count) ** 0.25;
  return count ? [mean / count, norm(worst), norm(blur), norm(noise)] : [0, 0, 0, 0];
}

function square(value: number): number {
  return value * value;
}

const scorer: Routine<Pair, number> = {
  module: import.meta.url,
  name: "scorer",
  inlineMicroseconds: 1000,
  load: () => estimateScore,
};

export default scorer;
