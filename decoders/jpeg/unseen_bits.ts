import type { Size } from "../../core/size.ts";
import { jpegShrink } from "./shrink.ts";
import type { ScannedComponent } from "./structure.ts";

/** The squared error in RGB that an error of 1 makes in Y, Cb and Cr. */
const CHANNEL_WEIGHTS = [1, 1.09, 0.83];

/** The horizontal and vertical frequency of each of a block's coefficients, in zigzag order. */
const ZIGZAG = Array.from({ length: 64 }, (_, index) => [index % 8, index >> 3])
  .sort(([u, v], [x, y]) => u + v - (x + y) || ((u + v) % 2 ? v - y : u - x));

/**
 * For each channel, how many low bits of its AC coefficients do not show when the picture is resized
 * from `from` to `to`. It is infinite where the decoder uses none of those coefficients.
 */
export function unseenBits(channels: readonly ScannedComponent[], from: Size, to: Size): number[] {
  // At an eighth a block becomes its mean, unless it is subsampled both ways.
  const isEighth = jpegShrink(from, to) === 8;
  const bits = channels.map(({ cover }): number => isEighth && cover.includes(1) ? Infinity : 0);
  const shrink = [from.width / to.width, from.height / to.height];
  let budget = errorBudget(from, to);
  // The last bits first: their scans are the longest, and they show the least.
  for (let count = 1; channels.some(({ lateBits }) => Math.max(...lateBits) >= count); count++) {
    for (const [index, channel] of channels.entries()) {
      if (bits[index] !== count - 1) continue;
      const cost = CHANNEL_WEIGHTS[index] *
        (errorWithout(count, channel, shrink) - errorWithout(count - 1, channel, shrink));
      if (cost === 0 || cost > budget) continue;
      budget -= cost;
      bits[index] = count;
    }
  }
  return bits;
}

/**
 * The mean squared error, in 8-bit RGB, that lost bits may add. A result must stay 44 dB from a whole
 * decode (an error of 2.6), or else lose under 1 dB: 0.5 keeps one of the two, whatever the error
 * was before. There is more room where the decoder's own shrinking is nearly exact.
 */
function errorBudget(from: Size, to: Size): number {
  if (jpegShrink(from, to) === 1) return 1.5;
  const isNearlyExact = jpegShrink(from, to) === 4 && from.width % 4 === 0 &&
    from.height % 4 === 0 && from.width >= 8 * to.width && from.height >= 8 * to.height;
  return isNearlyExact ? 0.7 : 0.5;
}

/** The mean squared error after shrinking, in a picture so busy that the lost bits are random. */
function errorWithout(bits: number, channel: ScannedComponent, shrink: readonly number[]): number {
  const [across, down] = channel.cover.map((cover, axis) => survivingPower(shrink[axis] / cover));
  let sum = 0;
  for (let index = 1; index < 64; index++) {
    const [u, v] = ZIGZAG[index];
    const values = 2 ** Math.min(bits, channel.lateBits[index]);
    const meanSquare = (values - 1) * (2 * values - 1) / 6;
    sum += across[u] * down[v] * meanSquare * channel.quantisers[index] ** 2;
  }
  return sum / 64;
}

/** How each of the DCT's eight waves correlates with itself, at each distance. */
const CORRELATIONS = Array.from({ length: 8 }, (_, frequency) => {
  const wave = (x: number) =>
    Math.cos((2 * x + 1) * frequency * Math.PI / 16) * Math.sqrt(frequency ? 1 / 4 : 1 / 8);
  return Array.from({ length: 8 }, (_, distance) => {
    let sum = 0;
    for (let x = distance; x < 8; x++) sum += wave(x) * wave(x - distance);
    return sum;
  });
});

/** The share of each wave's power that passes the low-pass filter of a shrink. */
function survivingPower(shrink: number): number[] {
  const cutoff = Math.min(1, 1 / shrink);
  const filter = (distance: number) =>
    distance ? 2 * Math.sin(Math.PI * cutoff * distance) / (Math.PI * distance) : cutoff;
  return CORRELATIONS.map((row) => row.reduce((sum, value, at) => sum + value * filter(at), 0));
}
