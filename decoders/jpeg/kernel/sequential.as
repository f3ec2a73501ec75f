// The AC coefficients of a sequential scan.
import { peek, signed, valueIn } from "./bits";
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

/**
 * Reads one block's, from `position` on, where `bits` are the next few. Gives the position after
 * them. It leaves anything in the DC coefficient's place.
 */
@inline
export function readAc(position: u32, bits: u64, table: Huffman, block: usize): u32 {
  const pairs = table.pairs;
  let firstIndex: u32 = 0, index: u32 = 0, pair: Pair;
  // Most of a picture's time goes here. The one branch that is hard to predict ends the block.
  do {
    // What is left of `bits` is enough for the look-up, so the two reads from memory overlap.
    pair = changetype<Pair>(pairs + usize(bits >> (64 - PAIR_BITS)) * offsetof<Pair>());
    bits = peek(position);
    if (pair.length) {
      firstIndex = index + pair.firstStep;
      index = firstIndex + pair.secondStep;
      position -= pair.length;
      bits = storePair(pair, bits, block, firstIndex, index);
      if (index >= 63) break;
      // The same again, since one `peek` has bits for two.
      pair = changetype<Pair>(pairs + usize(bits >> (64 - PAIR_BITS)) * offsetof<Pair>());
      if (!pair.length) continue;
      firstIndex = index + pair.firstStep;
      index = firstIndex + pair.secondStep;
      position -= pair.length;
      bits = storePair(pair, bits, block, firstIndex, index);
    } else {
      const entry = lookUp(table, bits);
      firstIndex = index += stepOf(entry);
      position -= lengthOf(entry);
      store<i16>(coefficientAt(block, index), valueIn(bits, lengthOf(entry), sizeOf(entry)));
      bits <<= lengthOf(entry);
    }
  } while (index < 63);
  // If the first of a pair filled the block, the second's bits are the next block's.
  const wasFull = firstIndex >= 63;
  expect(select(firstIndex, index, wasFull) - 64 >= END_OF_BLOCK - 64);
  return position + select<u32>(pair.secondLength, 0, wasFull);
}

/** Stores the coefficients that `bits` start with, and gives the bits that follow. */
@inline
function storePair(pair: Pair, bits: u64, block: usize, firstIndex: u32, index: u32): u64 {
  const rest = rotl<u64>(bits, pair.length), value = signed(u32(rest), pair.secondMask);
  store<i16>(coefficientAt(block, firstIndex), pair.firstValue);
  store<i16>(coefficientAt(block, index), value);
  return rest;
}
