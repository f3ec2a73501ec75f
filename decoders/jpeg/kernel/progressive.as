// The AC coefficients of a progressive scan, one block at a time.
import { first, peek, valueIn } from "./bits";
import { coefficientAt } from "./component";
import { lengthOf, lookUp, runOf, sizeOf } from "./huffman";
import { expect } from "./memory";
import { Scan, Slot } from "./scan";

/** Reads the high bits of a band of coefficients. */
@inline
export function readBand(scan: Scan, position: u32, block: usize, nonZero: usize): u32 {
  const table = changetype<Slot>(scan.slots).ac, last = scan.last;
  let found: u64 = 0, index = scan.first;
  do {
    const bits = peek(position), entry = lookUp(table, bits);
    const length = lengthOf(entry), run = runOf(entry), size = sizeOf(entry);
    position -= length;
    if (!size && run < 15) {
      scan.emptyBlocks = (1 << run) + u32(first(bits << length, run)) - 1;
      position -= run;
      break;
    }
    index += run;
    expect(index <= last);
    const value = valueIn(bits, length, size), sign = i32(value > 0) + (value >> 31);
    store<i16>(coefficientAt(block, index), value * scan.step + sign * scan.guess);
    found |= u64(size != 0) << index;
  } while (++index <= last);
  store<u64>(nonZero, load<u64>(nonZero) | found);
  return position;
}

/**
 * Reads one more bit of a band. New coefficients come as symbols, whose runs count only the zeros.
 * Each symbol is followed by a bit for every known coefficient that its run has passed.
 */
@inline
export function refineBand(scan: Scan, position: u32, block: usize, nonZero: usize): u32 {
  const table = changetype<Slot>(scan.slots).ac, step = scan.step;
  const band = u64(-1) << scan.first & u64(-1) >> (63 - scan.last);
  const known = load<u64>(nonZero) & band;
  // These two masks start at `index`. `corrections` has the bits of the known coefficients before it.
  let index = scan.first, zeros = (band & ~known) >> index, left = known >> index;
  let corrections: u64 = 0, found: u64 = 0;
  if (scan.emptyBlocks) scan.emptyBlocks--;
  else {
    do {
      const bits = peek(position), entry = lookUp(table, bits);
      const length = lengthOf(entry), run = runOf(entry), size = sizeOf(entry);
      position -= length;
      if (!size && run < 15) {
        scan.emptyBlocks = (1 << run) + u32(first(bits << length, run)) - 1;
        position -= run;
        break;
      }
      const distance = placeOfBit(zeros, run), count = distance - run;
      expect(size <= 1);
      index += distance;
      store<i16>(coefficientAt(block, index), valueIn(bits, length, size) * (step + scan.guess));
      found |= u64(size) << index++;
      corrections = count <= 32
        ? corrections << count | first(bits << length, count)
        : append(corrections, position, count);
      position -= count;
      zeros >>= distance + 1;
      left >>= distance + 1;
    } while (zeros | left);
  }
  const count = u32(popcnt(left));
  corrections = append(corrections, position, count) << (64 - popcnt(known));
  for (let rest = known; rest; rest &= rest - 1) {
    const at = coefficientAt(block, u32(ctz(rest))), value: i32 = load<i16>(at);
    const change = step & i32(i64(corrections) >> 63), sign = value >> 31;
    store<i16>(at, value + (change ^ sign) - sign);
    corrections <<= 1;
  }
  store<u64>(nonZero, load<u64>(nonZero) | found);
  return position - count;
}

/** `bits`, followed by the `count` at `position`. */
@inline
function append(bits: u64, position: u32, count: u32): u64 {
  let more = peek(position);
  if (count > 56) more |= peek(position - 32) >> 32;
  return bits << count | first(more, count);
}

/** For each byte, the places of its set bits. */
const PLACES = memory.data(256 * 8);

for (let byte = 0; byte < 256; byte++) {
  for (let rest = byte, at = 8 * byte; rest; rest &= rest - 1) store<u8>(PLACES + at++, ctz(rest));
}

/** The place of the set bit that has `rank` below it. Mostly this takes no branch. */
@inline
function placeOfBit(mask: u64, rank: u32): u32 {
  let place: u32 = 0;
  while (rank >= popcnt(u32(mask) & 0xffff)) {
    expect(mask != 0);
    rank -= popcnt(u32(mask) & 0xffff);
    mask >>= 16;
    place += 16;
  }
  const inLow = popcnt(u32(mask) & 0xff), high = select<u32>(8, 0, rank >= inLow);
  rank -= select<u32>(inLow, 0, high);
  return place + high + load<u8>(8 * (u32(mask) >> high & 0xff) + rank, PLACES);
}
