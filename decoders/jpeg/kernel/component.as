// One channel of a picture, of which one row of MCUs is in memory at a time.
import { expect } from "./memory";

/** A block's 64 coefficients take two bytes each. */
export const BLOCK_BYTES = 128;

@unmanaged
export class Component {
  /** Its blocks in an MCU. */
  across: i32;
  down: i32;
  /** The blocks that show, across and down. */
  shownColumns: i32;
  shownRows: i32;
  /** The blocks in a row, with those that only fill the last MCU. */
  columns: i32;
  /** The coefficients of the current row of MCUs. */
  blocks: usize;
  /** For each of those blocks, a bit for each coefficient that is not zero, in zigzag order. */
  nonZero: usize;
  /** In the order of a block. A coefficient times its quantiser is twice its true value. */
  quantisers: usize;

  /** The samples that a block becomes each way, 1, 2, 4 or 8, and its size in those. */
  blockSide: i32;
  width: i32;
  height: i32;
  /** Whether it still has half the samples of the first component then. */
  isNarrow: bool;
  isLow: bool;
  /** The samples of the last two rows of MCUs. */
  samples: usize;
  stride: i32;
}

@inline
export function rowOf(component: Component, y: i32): usize {
  const kept = 2 * component.down * component.blockSide;
  return component.samples + (y & (kept - 1)) * component.stride;
}

/** The transform takes the even frequencies first, and then the odd ones. */
@inline
export function frequencyAt(place: i32): i32 {
  return (place & 3) << 1 | place >> 2;
}

/**
 * By zigzag index, where a coefficient lies in its block, in bytes. Any index past the last leads to
 * the DC coefficient's place.
 */
export const OFFSETS = memory.data(256);

function layOutBlock(): void {
  let index = 0;
  for (let diagonal = 0; diagonal < 15; diagonal++) {
    for (let along = 0; along <= diagonal; along++) {
      const v = diagonal & 1 ? along : diagonal - along, u = diagonal - v;
      if (u > 7 || v > 7) continue;
      const x = u >> 1 | (u & 1) << 2, y = v >> 1 | (v & 1) << 2;
      // Two rows are interleaved, as a dot product wants them.
      store<u8>(OFFSETS + index++, 32 * (y >> 1) + 4 * x + 2 * (y & 1));
    }
  }
}

layOutBlock();

@inline
export function coefficientAt(block: usize, index: u32): usize {
  return block + load<u8>(index, OFFSETS);
}

/** No picture has a larger coefficient. Those of a damaged file would overflow unlike libjpeg's. */
export const LARGEST_COEFFICIENT = 1536;

/** Empties the blocks for the next row of MCUs, and checks what they held. */
export function clearBlocks(component: Component): void {
  const count = component.down * component.columns, zero = i16x8.splat(0);
  memory.fill(component.nonZero, 0, 8 * count);
  // The largest at each place. There are registers for half a block's.
  for (let half = 0; half < BLOCK_BYTES; half += 64) {
    let a = zero, b = zero, c = zero, d = zero;
    const end = component.blocks + count * BLOCK_BYTES;
    for (let at = component.blocks + half; at < end; at += BLOCK_BYTES) {
      a = i16x8.max_u(a, i16x8.abs(v128.load(at)));
      b = i16x8.max_u(b, i16x8.abs(v128.load(at, 16)));
      c = i16x8.max_u(c, i16x8.abs(v128.load(at, 32)));
      d = i16x8.max_u(d, i16x8.abs(v128.load(at, 48)));
      v128.store(at, zero);
      v128.store(at, zero, 16);
      v128.store(at, zero, 32);
      v128.store(at, zero, 48);
    }
    const quantisers = component.quantisers + half;
    expect(fits(a, quantisers) && fits(b, quantisers + 16));
    expect(fits(c, quantisers + 32) && fits(d, quantisers + 48));
  }
}

function fits(largest: v128, quantisers: usize): bool {
  const low = i32x4.extmul_low_i16x8_u(largest, v128.load(quantisers));
  const high = i32x4.extmul_high_i16x8_u(largest, v128.load(quantisers));
  return i32x4.all_true(i32x4.le_u(i32x4.max_u(low, high), i32x4.splat(2 * LARGEST_COEFFICIENT)));
}
