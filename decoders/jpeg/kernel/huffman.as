// Tables that look up Huffman codes by their first bits.
import { valueIn } from "./bits";
import { allocate, create, expect } from "./memory";

const SYMBOL_BITS: u32 = 10, SPARE_BITS: u32 = 16 - SYMBOL_BITS;
export const PAIR_BITS: u32 = 11;

/** An end of block moves the coefficient's index this far, which no run of zeros can. */
export const END_OF_BLOCK: u32 = 128;

@unmanaged
export class Huffman {
  /** For each start of `SYMBOL_BITS`, what `lookUp` gives, or 0 if the code is longer. */
  short: usize;
  /** The same for the longer codes, which follow the others: by 16 bits, less `longStart`. */
  long: usize;
  longStart: u32;
  longCount: u32;
  /** A `Pair` for each start of `PAIR_BITS`, once `pairsOf` has made them. */
  pairs: usize;
}

/** One or two AC coefficients of a sequential scan, which one look-up reads. */
@unmanaged
export class Pair {
  /** The bits that both take, or 0 if the first code is too long for the table. */
  length: u8;
  /** How many of those are the second's. If there is only one, it counts as the second too. */
  secondLength: u8;
  firstStep: u8;
  secondStep: u8;
  firstValue: i16;
  /** The bits of the second's value need not be within the look-up. This covers them. */
  secondMask: u16;
}

/** `definition` says how many codes there are of each length, and then lists their symbols. */
export function readHuffman(definition: usize): Huffman {
  const table = create<Huffman>();
  // Each code is taken as the span of all the 16 bits that start with it.
  let end: u32 = 0;
  for (let length: u32 = 1; length <= 16; length++) {
    end += u32(load<u8>(definition + length - 1)) << (16 - length);
    if (length == SYMBOL_BITS) table.longStart = end;
  }
  expect(end < 1 << 16);
  table.longCount = end - table.longStart;
  table.short = allocate(2 << SYMBOL_BITS);
  table.long = allocate(2 * table.longCount + 2);
  let bits: u32 = 0, symbols = definition + 16;
  for (let length: u32 = 1; length <= 16; length++) {
    const isShort = length <= SYMBOL_BITS;
    for (const last = symbols + load<u8>(definition + length - 1); symbols < last; symbols++) {
      const symbol: u32 = load<u8>(symbols), entry = symbol << 8 | length + (symbol & 15);
      for (end = bits + (1 << (16 - length)); bits < end; bits += isShort ? 1 << SPARE_BITS : 1) {
        if (isShort) store<u16>(table.short + 2 * (bits >> SPARE_BITS), entry);
        else store<u16>(table.long + 2 * (bits - table.longStart), entry);
      }
    }
  }
  return table;
}

/** The symbol that `bits` start with, for `lengthOf`, `runOf` and `sizeOf`. */
@inline
export function lookUp(table: Huffman, bits: u64): u32 {
  let entry = shortEntry(table, bits);
  if (!entry) expect((entry = longEntry(table, bits)) != 0);
  return entry;
}

@inline
function shortEntry(table: Huffman, bits: u64): u32 {
  return load<u16>(table.short + 2 * usize(bits >> (64 - SYMBOL_BITS)));
}

@inline
function longEntry(table: Huffman, bits: u64): u32 {
  return load<u16>(table.long + 2 * min(u32(bits >> 48) - table.longStart, table.longCount));
}

/** The bits of a symbol's code and of the value after it. */
@inline
export function lengthOf(entry: u32): u32 {
  return entry & 0xff;
}

/** The zeros before a coefficient. */
@inline
export function runOf(entry: u32): u32 {
  return entry >> 12;
}

/** The bits of a coefficient's value. */
@inline
export function sizeOf(entry: u32): u32 {
  return entry >> 8 & 15;
}

/** How far a symbol of a sequential scan moves the coefficient's index. */
@inline
export function stepOf(entry: u32): u32 {
  return sizeOf(entry) || runOf(entry) == 15 ? runOf(entry) + 1 : END_OF_BLOCK;
}

export function pairsOf(table: Huffman): usize {
  if (table.pairs) return table.pairs;
  table.pairs = allocate(offsetof<Pair>() << PAIR_BITS);
  for (let start: u32 = 0; start < 1 << PAIR_BITS; start++) {
    const pair = changetype<Pair>(table.pairs + start * offsetof<Pair>());
    const bits = u64(start) << (64 - PAIR_BITS);
    const one = within(table, bits, PAIR_BITS);
    if (!one) continue;
    const two = stepOf(one) == END_OF_BLOCK
      ? 0
      : within(table, bits << lengthOf(one), PAIR_BITS - lengthOf(one));
    pair.length = u8(lengthOf(one) + lengthOf(two));
    pair.secondLength = u8(lengthOf(two));
    pair.firstStep = u8(stepOf(one));
    pair.secondStep = two ? u8(stepOf(two)) : 0;
    pair.firstValue = i16(valueIn(bits, lengthOf(one), sizeOf(one)));
    pair.secondMask = u16((u32(1) << sizeOf(two || one)) - 1);
  }
  return table.pairs;
}

/** The symbol that `bits` start with, if its code is within the first `known` of them. */
function within(table: Huffman, bits: u64, known: i32): u32 {
  const entry = shortEntry(table, bits) || longEntry(table, bits);
  return i32(lengthOf(entry) - sizeOf(entry)) <= known ? entry : 0;
}
