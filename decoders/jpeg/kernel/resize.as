// Resizes pairs of rows as they come: first down, and then across, four rows at a time.
import { Filter, rowOfFilter, WEIGHT_BITS } from "./filter";
import { allocate, create } from "./memory";

/** The rows of the result that are finished together. */
export const STRIP_ROWS = 4;
/** The shuffle from three colours of four rows, to four rows of pixels. */
const BY_ROW = memory.data<u8>([0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15]);

@unmanaged
export class Resizer {
  across: Filter;
  down: Filter;
  channels: i32;
  /** The samples in a row of one plane, rounded up to a multiple of 16. */
  inputWidth: i32;
  /** A ring of the latest pairs of rows, as many as one strip needs. */
  ring: usize;
  ringPairs: i32;
  /** For each row of the strip, the address and the two weights of each pair that it is made of. */
  taps: usize;
  /** A strip's rows after the pass down. Each vector has two columns of all four. */
  columns: usize;
  /** A strip of the result. A row has one spare byte, because pixels are written four bytes wide. */
  strip: usize;
}

export function createResizer(
  across: Filter,
  down: Filter,
  channels: i32,
  inputWidth: i32,
): Resizer {
  const resizer = create<Resizer>();
  resizer.across = across;
  resizer.down = down;
  resizer.channels = channels;
  resizer.inputWidth = (inputWidth + 15) & ~15;
  for (let y = 0; y < down.results; y += STRIP_ROWS) {
    resizer.ringPairs = max(resizer.ringPairs, endPairOf(resizer, y) - firstPairOf(resizer, y));
  }
  resizer.ring = allocate(resizer.ringPairs * pairStride(resizer));
  resizer.taps = allocate(STRIP_ROWS * 8 * down.pairs);
  resizer.columns = allocate(2 * STRIP_ROWS * channels * resizer.inputWidth);
  resizer.strip = allocate(STRIP_ROWS * (channels * across.results + 1));
  return resizer;
}

/** Where a pair of input rows belongs. */
export function placeOf(resizer: Resizer, pair: i32): usize {
  return resizer.ring + pair % resizer.ringPairs * pairStride(resizer);
}

/** The first pair of input rows that the strip from row `y` on does not need. */
export function endPairOf(resizer: Resizer, y: i32): i32 {
  return firstPairOf(resizer, y + STRIP_ROWS - 1) + resizer.down.pairs;
}

function firstPairOf(resizer: Resizer, y: i32): i32 {
  return load<i32>(rowOfFilter(resizer.down, y));
}

/** The spare cache line keeps a column's pairs from all falling into one set of the CPU's cache. */
function pairStride(resizer: Resizer): usize {
  return 4 * resizer.channels * resizer.inputWidth | 64;
}

/** Makes the strip from row `y` on, at the input's width. */
export function resizeDown(resizer: Resizer, y: i32): void {
  const pairs = resizer.down.pairs, taps = resizer.taps, next = 8 * pairs;
  for (let tap = 0; tap < STRIP_ROWS * pairs; tap++) {
    const row = y + tap / pairs, pair = tap % pairs;
    store<u32>(taps + 8 * tap, placeOf(resizer, firstPairOf(resizer, row) + pair));
    store<u32>(taps + 8 * tap, load<u32>(rowOfFilter(resizer.down, row) + 4 * pair, 4), 4);
  }
  const start = i32x4.splat(resizer.down.start);
  let to = resizer.columns;
  for (let x = 0, end = 4 * resizer.channels * resizer.inputWidth; x < end; x += 64) {
    const a = sixteenSamples(taps, taps + next, x, start);
    const b = sixteenSamples(taps + next, taps + 2 * next, x, start);
    storeColumns(
      to,
      v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11),
      v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15),
      sixteenSamples(taps + 2 * next, taps + 3 * next, x, start),
      sixteenSamples(taps + 3 * next, taps + 4 * next, x, start),
    );
    to += 128;
  }
}

@inline
function sixteenSamples(tap: usize, end: usize, x: i32, start: v128): v128 {
  let a = start, b = a, c = a, d = a;
  do {
    const from = load<u32>(tap) + x, weight = v128.load32_splat(tap, 4);
    a = withProducts(a, v128.load(from), weight);
    b = withProducts(b, v128.load(from, 16), weight);
    c = withProducts(c, v128.load(from, 32), weight);
    d = withProducts(d, v128.load(from, 48), weight);
  } while ((tap += 8) < end);
  return bytesOf(a, b, c, d);
}

/** Stores sixteen columns, of which the first two rows are interleaved already. */
@inline
function storeColumns(to: usize, left: v128, right: v128, third: v128, fourth: v128): void {
  const lowerLeft = v128.shuffle<i16>(third, fourth, 0, 8, 1, 9, 2, 10, 3, 11);
  const lowerRight = v128.shuffle<i16>(third, fourth, 4, 12, 5, 13, 6, 14, 7, 15);
  storeWidened(to, v128.shuffle<i32>(left, lowerLeft, 0, 4, 1, 5));
  storeWidened(to + 32, v128.shuffle<i32>(left, lowerLeft, 2, 6, 3, 7));
  storeWidened(to + 64, v128.shuffle<i32>(right, lowerRight, 0, 4, 1, 5));
  storeWidened(to + 96, v128.shuffle<i32>(right, lowerRight, 2, 6, 3, 7));
}

@inline
function storeWidened(to: usize, bytes: v128): void {
  v128.store(to, i16x8.extend_low_i8x16_u(bytes));
  v128.store(to, i16x8.extend_high_i8x16_u(bytes), 16);
}

/** Finishes the strip. */
export function resizeAcross(resizer: Resizer): void {
  const filter = resizer.across, channels = resizer.channels, columns = resizer.columns;
  const count = 4 * filter.pairs, stride = channels * filter.results + 1;
  // A grey picture's one plane stands for all three.
  const plane = channels == 1 ? 0 : 2 * STRIP_ROWS * resizer.inputWidth;
  const start = i32x4.splat(filter.start), byRow = v128.load(BY_ROW);
  let weights = filter.rows;
  for (let to = resizer.strip, end = to + stride - 1; to < end; to += channels) {
    let red = start, green = start, blue = start;
    let from = columns + 16 * load<i32>(weights);
    const last = (weights += 4) + count;
    do {
      const weight = v128.load32_splat(weights);
      red = withProducts(red, v128.load(from), weight);
      green = withProducts(green, v128.load(from + plane), weight);
      blue = withProducts(blue, v128.load(from + 2 * plane), weight);
      from += 16;
    } while ((weights += 4) < last);
    const pixels = i8x16.swizzle(bytesOf(red, green, blue, blue), byRow);
    if (channels == 1) {
      v128.store8_lane(to, pixels, 0);
      v128.store8_lane(to + stride, pixels, 4);
      v128.store8_lane(to + 2 * stride, pixels, 8);
      v128.store8_lane(to + 3 * stride, pixels, 12);
    } else {
      v128.store32_lane(to, pixels, 0);
      v128.store32_lane(to + stride, pixels, 1);
      v128.store32_lane(to + 2 * stride, pixels, 2);
      v128.store32_lane(to + 3 * stride, pixels, 3);
    }
  }
}

@inline
function withProducts(sum: v128, pairs: v128, weights: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(pairs, weights));
}

@inline
function bytesOf(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.narrow_i16x8_u(
    i16x8.narrow_i32x4_s(i32x4.shr_s(a, WEIGHT_BITS), i32x4.shr_s(b, WEIGHT_BITS)),
    i16x8.narrow_i32x4_s(i32x4.shr_s(c, WEIGHT_BITS), i32x4.shr_s(d, WEIGHT_BITS)),
  );
}
