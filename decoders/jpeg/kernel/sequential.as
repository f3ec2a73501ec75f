// The AC coefficients of a sequential scan.
import { peek, valueIn } from "./bits";
import { coefficientAt } from "./component";
import {
  END_OF_BLOCK,
  Huffman,
  lengthOf,
  lookUp,
  Pair,
  PAIR_BITS,
  sizeOf,
  stepOf,
} from "./huffman";
import { expect } from "./memory";

/** What a value's bits stand for, at the index of those bits plus the mask that covers them. */
const VALUES = memory.data(2 << 11);

for (let size: u32 = 0; size <= 10; size++) {
  const mask: u32 = (1 << size) - 1;
  for (let bits: u32 = 0; bits <= mask; bits++) {
    store<i16>(VALUES + 2 * (mask + bits), valueIn(bits, 0, size));
  }
}

/**
 * Reads one block's, from `position` on, where `bits` are the next few. Gives the position after
 * them. It leaves anything in the DC coefficient's place.
 */
@inline
export function readAc(position: u32, bits: u64, table: Huffman, block: usize): u32 {
  const pairs = table.pairs;
  let index: u32 = 0, pair: Pair;
  // Most of a picture's time goes here. The one branch that is hard to predict ends the block.
  do {
    // What is left of `bits` is enough for the look-up, so the two reads from memory overlap.
    pair = changetype<Pair>(pairs + usize(bits >> (64 - PAIR_BITS)) * offsetof<Pair>());
    bits = peek(position);
    let length: u32 = pair.length;
    if (length) {
      position -= length;
      index = storePair(pair, bits = rotl<u64>(bits, length), block, index);
      if (index >= 63) break;
      // The same again, since one `peek` has bits for two.
      pair = changetype<Pair>(pairs + usize(bits >> (64 - PAIR_BITS)) * offsetof<Pair>());
      if (!(length = pair.length)) continue;
      position -= length;
      index = storePair(pair, bits = rotl<u64>(bits, length), block, index);
    } else {
      const entry = lookUp(table, bits);
      index += stepOf(entry);
      position -= lengthOf(entry);
      store<i16>(coefficientAt(block, index), valueIn(bits, lengthOf(entry), sizeOf(entry)));
      bits <<= lengthOf(entry);
    }
  } while (index < 63);
  // If the first of a pair filled the block, the second's bits are the next block's.
  const firstIndex = index - pair.secondStep, wasFull = firstIndex >= 63;
  expect(select(firstIndex, index, wasFull) - 64 >= END_OF_BLOCK - 64);
  return position + select<u32>(pair.secondLength, 0, wasFull);
}

/** Stores the coefficients that come after `index`, and that `bits` end with. Gives the new index. */
@inline
function storePair(pair: Pair, bits: u64, block: usize, index: u32): u32 {
  const mask: u32 = pair.secondMask;
  const value = load<i16>(2 * (mask + (u32(bits) & mask)), VALUES);
  store<i16>(coefficientAt(block, index += pair.firstStep), pair.firstValue);
  store<i16>(coefficientAt(block, index += pair.secondStep), value);
  return index;
}
