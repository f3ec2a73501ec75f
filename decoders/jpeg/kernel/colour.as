// From the components' samples to rows of red, green and blue, two rows at a time.
//
// A pair of rows has one plane for each colour, and in a plane the two rows' 16-bit samples
// alternate, as a dot product wants them. Colours are clipped before they are resized, as they are
// after a whole decode. That shows around coloured text.
import { Component, rowOf } from "./component";

/** Writes two rows of `width` grey samples to `to`. */
export function pairGrey(upper: usize, lower: usize, width: i32, to: usize): void {
  for (let x = 0; x < width; x += 8) {
    storePair(to + 4 * x, v128.load8x8_u(upper + x), v128.load8x8_u(lower + x));
  }
}

/** Writes two rows of YCbCr as three planes of RGB. `width` is a multiple of eight. */
export function pairColour(
  upperY: usize,
  lowerY: usize,
  upperCb: usize,
  lowerCb: usize,
  upperCr: usize,
  lowerCr: usize,
  width: i32,
  to: usize,
): void {
  const plane = 4 * width;
  for (let x = 0; x < width; x += 8) {
    const y = alternating(upperY + x, lowerY + x);
    const cb = alternating(upperCb + x, lowerCb + x), cr = alternating(upperCr + x, lowerCr + x);
    storeRgb(
      to + 4 * x,
      plane,
      i16x8.extend_low_i8x16_u(y),
      i16x8.extend_low_i8x16_u(cb),
      i16x8.extend_low_i8x16_u(cr),
    );
    storeRgb(
      to + 4 * x + 16,
      plane,
      i16x8.extend_high_i8x16_u(y),
      i16x8.extend_high_i8x16_u(cb),
      i16x8.extend_high_i8x16_u(cr),
    );
  }
}

@inline
function alternating(upper: usize, lower: usize): v128 {
  const a = v128.load64_zero(upper), b = v128.load64_zero(lower);
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

@inline
function storePair(to: usize, upper: v128, lower: v128): void {
  v128.store(to, v128.shuffle<i16>(upper, lower, 0, 8, 1, 9, 2, 10, 3, 11));
  v128.store(to, v128.shuffle<i16>(upper, lower, 4, 12, 5, 13, 6, 14, 7, 15), 16);
}

/** Each is repeated to fill a vector. V8 builds a constant vector anew at every use, but loads these. */
const CONSTANTS = memory.data<i16>([
  128, 128, 128, 128, 128, 128, 128, 128,
  255, 255, 255, 255, 255, 255, 255, 255,
  103, 103, 103, 103, 103, 103, 103, 103, // Red is Y + Cr × (1 + 103 / 256).
  198, 198, 198, 198, 198, 198, 198, 198, // Blue is Y + Cb × (1 + 198 / 256).
  73, 73, 73, 73, 73, 73, 73, 73, // Green is Y - Cr × (1 - 73 / 256)
  88, 88, 88, 88, 88, 88, 88, 88, //   - Cb × 88 / 256.
], 16);

@inline
function storeRgb(to: usize, plane: usize, y: v128, cb: v128, cr: v128): void {
  const middle = v128.load(CONSTANTS), white = v128.load(CONSTANTS, 16);
  cb = i16x8.sub(cb, middle);
  cr = i16x8.sub(cr, middle);
  const red = i16x8.mul(cr, v128.load(CONSTANTS, 32));
  const blue = i16x8.mul(cb, v128.load(CONSTANTS, 48));
  const green = i16x8.sub(
    i16x8.mul(cr, v128.load(CONSTANTS, 64)),
    i16x8.mul(cb, v128.load(CONSTANTS, 80)),
  );
  v128.store(to, clipped(i16x8.add(y, cr), red, middle, white));
  v128.store(to + plane, clipped(i16x8.sub(y, cr), green, middle, white));
  v128.store(to + 2 * plane, clipped(i16x8.add(y, cb), blue, middle, white));
}

@inline
function clipped(whole: v128, fraction: v128, half: v128, white: v128): v128 {
  const sum = i16x8.add(whole, i16x8.shr_s(i16x8.add(fraction, half), 8));
  return i16x8.min_s(i16x8.max_s(sum, i16x8.splat(0)), white);
}

/**
 * Row `y` of a component, with as many samples as the first has. If it has fewer, they are
 * interpolated into `to` as libjpeg does it: three parts of the nearer, and one of the further.
 * The means of whole blocks are only repeated.
 */
export function fullRowOf(component: Component, y: i32, scratch: usize, to: usize): usize {
  if (!component.isNarrow && !component.isLow) return rowOf(component, y);
  const width = component.width, nearY = component.isLow ? y >> 1 : y;
  const reach = i32(component.blockSide > 1), step = component.isLow ? (y & 1) * 2 - 1 : 0;
  const farY = max(0, min(component.height - 1, nearY + reach * step));
  const near = rowOf(component, nearY), far = rowOf(component, farY);
  const three = i16x8.splat(3), two = i16x8.splat(2);
  for (let x = 0; x < width; x += 8) {
    const sum = i16x8.add(i16x8.mul(v128.load8x8_u(near + x), three), v128.load8x8_u(far + x));
    v128.store(scratch + 2 * x, i16x8.add(sum, two)); // The two makes the shifts below round.
  }
  if (!component.isNarrow) {
    for (let x = 0; x < width; x += 8) {
      const samples = i16x8.shr_u(v128.load(scratch + 2 * x), 2);
      v128.store64_lane(to + x, i8x16.narrow_i16x8_u(samples, samples), 0);
    }
    return to;
  }
  store<u16>(scratch - 2, load<u16>(scratch));
  store<u16>(scratch + 2 * width, load<u16>(scratch + 2 * width - 2));
  for (let x = 0; x < 2 * width; x += 16) {
    const middle = i16x8.mul(v128.load(scratch + x), three);
    const left = i16x8.shr_u(i16x8.add(middle, v128.load(scratch + x - 2 * reach)), 4);
    const right = i16x8.shr_u(i16x8.add(middle, v128.load(scratch + x + 2 * reach)), 4);
    v128.store(to + x, v128.or(left, i16x8.shl(right, 8)));
  }
  return to;
}
