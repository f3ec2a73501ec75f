// From coefficients to samples. A smaller block's samples are the exact means of the whole block's.
// Leaving out the high frequencies would be quicker, but would turn fine stripes into coarse ones.
import { BLOCK_BYTES, Component, frequencyAt, LARGEST_COEFFICIENT, rowOf } from "./component";
import { expect } from "./memory";

/** Weights have 14 bits of fraction, and coefficients one. Three are kept between the passes. */
const FIRST_SHIFT = 12, SECOND_SHIFT = 17;

/** What each pass adds to round, and the second for the middle grey. V8 would rebuild constants. */
const ADDED = memory.data<i32>([1 << FIRST_SHIFT >> 1, 257 << SECOND_SHIFT >> 1]);

/** For each block side of 2, 4 and 8: four vectors, each for two frequencies of four samples. */
const WEIGHTS = memory.data(3 * 64, 16);

function fillWeights(): void {
  for (let at = 0; at < 3 * 32; at++) {
    const covered = 4 >> (at >> 5), sample = at >> 1 & 3;
    const frequency = frequencyAt((at >> 3 & 3) << 1 | at & 1);
    let sum: f32 = 0;
    for (let x = sample * covered; x < (sample + 1) * covered; x++) {
      const angle: f32 = (2 * f32(x) + 1) * f32(frequency) * Mathf.PI / 16;
      sum += frequency ? Mathf.cos(angle) : Mathf.SQRT1_2;
    }
    store<i16>(WEIGHTS + 2 * at, i32(nearest(sum / f32(covered) / 2 * 16384)));
  }
}

fillWeights();

/** Turns a component's blocks into its samples for that row of MCUs. */
export function transformRow(component: Component, row: i32): void {
  const side = component.blockSide;
  for (let y = 0; y < component.down; y++) {
    const blocks = component.blocks + y * component.columns * BLOCK_BYTES;
    const samples = rowOf(component, (row * component.down + y) * side);
    if (side == 1) takeMeans(component, blocks, samples);
    else if (side == 2) transformToTwo(component, blocks, samples);
    else if (side == 4) transformToFour(component, blocks, samples);
    else transformToEight(component, blocks, samples);
  }
}

function takeMeans(component: Component, block: usize, to: usize): void {
  const quantiser: i32 = load<i16>(component.quantisers);
  for (const end = to + component.columns; to < end; to++) {
    const dc = load<i16>(block) * quantiser;
    expect(abs(dc) <= 2 * LARGEST_COEFFICIENT);
    store<u8>(to, max(0, min(255, (dc + 8 >> 4) + 128)));
    block += BLOCK_BYTES;
  }
}

function transformToTwo(component: Component, blocks: usize, samples: usize): void {
  transformBlocks(component, blocks, samples, 2);
}

function transformToFour(component: Component, blocks: usize, samples: usize): void {
  transformBlocks(component, blocks, samples, 4);
}

function transformToEight(component: Component, blocks: usize, samples: usize): void {
  transformBlocks(component, blocks, samples, 8);
}

/** It is compiled for each `side`, so that no test of that is left in the loop. */
@inline
function transformBlocks(component: Component, block: usize, to: usize, side: i32): void {
  const quantisers = component.quantisers, stride = component.stride;
  const across = WEIGHTS + 64 * (ctz(side) - 1);
  const half = v128.load32_splat(ADDED), grey = v128.load32_splat(ADDED, 4);
  for (const end = block + component.columns * BLOCK_BYTES; block < end; block += BLOCK_BYTES) {
    // Each vector has two rows of four columns. The left ones are the even frequencies.
    const left0 = i16x8.mul(v128.load(block), v128.load(quantisers));
    const right0 = i16x8.mul(v128.load(block, 16), v128.load(quantisers, 16));
    const left1 = i16x8.mul(v128.load(block, 32), v128.load(quantisers, 32));
    const right1 = i16x8.mul(v128.load(block, 48), v128.load(quantisers, 48));
    const left2 = i16x8.mul(v128.load(block, 64), v128.load(quantisers, 64));
    const right2 = i16x8.mul(v128.load(block, 80), v128.load(quantisers, 80));
    const left3 = i16x8.mul(v128.load(block, 96), v128.load(quantisers, 96));
    const right3 = i16x8.mul(v128.load(block, 112), v128.load(quantisers, 112));
    // A row and its mirror image differ only in the sign of the odd frequencies.
    let weights = across, upper = to, lower = to + (side - 1) * stride;
    do {
      const w0 = v128.load32_splat(weights), w1 = v128.load32_splat(weights, 16);
      const evenLeft = i32x4.add(evenDots(left0, w0, left1, w1, side), half);
      const evenRight = i32x4.add(evenDots(right0, w0, right1, w1, side), half);
      const w2 = v128.load32_splat(weights, 32), w3 = v128.load32_splat(weights, 48);
      const oddLeft = dots(left2, w2, left3, w3), oddRight = dots(right2, w2, right3, w3);
      const upperRow = narrowed(i32x4.add(evenLeft, oddLeft), i32x4.add(evenRight, oddRight));
      const lowerRow = narrowed(i32x4.sub(evenLeft, oddLeft), i32x4.sub(evenRight, oddRight));
      const upperEven = i32x4.add(evenPart(upperRow, across, side), grey);
      const lowerEven = i32x4.add(evenPart(lowerRow, across, side), grey);
      const upperOdd = oddPart(upperRow, across), lowerOdd = oddPart(lowerRow, across);
      if (side == 8) {
        const bytes = i8x16.narrow_i16x8_u(
          bothHalves(upperEven, upperOdd),
          bothHalves(lowerEven, lowerOdd),
        );
        v128.store64_lane(upper, bytes, 0);
        v128.store64_lane(lower, bytes, 1);
      } else {
        // Of these four samples, the next block overwrites those that are too many.
        const both = samplesOf(i32x4.add(upperEven, upperOdd), i32x4.add(lowerEven, lowerOdd));
        const bytes = i8x16.narrow_i16x8_u(both, both);
        v128.store32_lane(upper, bytes, 0);
        v128.store32_lane(lower, bytes, 1);
      }
      weights += 4;
      upper += stride;
      lower -= stride;
    } while (side > 2 && upper < lower);
    to += side;
  }
}

@inline
function dots(a: v128, aWeights: v128, b: v128, bWeights: v128): v128 {
  return i32x4.add(i32x4.dot_i16x8_s(a, aWeights), i32x4.dot_i16x8_s(b, bWeights));
}

/** The higher even frequencies add nothing to the mean of half a block. */
@inline
function evenDots(a: v128, aWeights: v128, b: v128, bWeights: v128, side: i32): v128 {
  return side == 2 ? i32x4.dot_i16x8_s(a, aWeights) : dots(a, aWeights, b, bWeights);
}

@inline
function narrowed(a: v128, b: v128): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(a, FIRST_SHIFT), i32x4.shr_s(b, FIRST_SHIFT));
}

@inline
function evenPart(row: v128, weights: usize, side: i32): v128 {
  const low = v128.shuffle<i32>(row, row, 0, 0, 0, 0);
  const high = v128.shuffle<i32>(row, row, 1, 1, 1, 1);
  return evenDots(low, v128.load(weights), high, v128.load(weights, 16), side);
}

@inline
function oddPart(row: v128, weights: usize): v128 {
  const low = v128.shuffle<i32>(row, row, 2, 2, 2, 2);
  const high = v128.shuffle<i32>(row, row, 3, 3, 3, 3);
  return dots(low, v128.load(weights, 32), high, v128.load(weights, 48));
}

@inline
function samplesOf(a: v128, b: v128): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(a, SECOND_SHIFT), i32x4.shr_s(b, SECOND_SHIFT));
}

@inline
function bothHalves(even: v128, odd: v128): v128 {
  const right = i32x4.sub(even, odd);
  return samplesOf(i32x4.add(even, odd), v128.shuffle<i32>(right, right, 3, 2, 1, 0));
}
