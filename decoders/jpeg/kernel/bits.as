// A scan's coded data, as bits.
//
// WebAssembly reads numbers with their low byte first, and JPEG writes its high bits first. So the
// bytes are reversed, and a position counts bits downwards from the first.

/** The address of the first marker from `at` on that is no restart marker, or else 0. */
export function findMarker(at: usize, end: usize): usize {
  const ones = i8x16.splat(-1), zeros = i8x16.splat(0);
  for (; at < end; at += 16) {
    const isMarker = v128.andnot(i8x16.eq(v128.load(at), ones), i8x16.eq(v128.load(at, 1), zeros));
    for (let found = i8x16.bitmask(isMarker); found; found &= found - 1) {
      const marker = at + ctz(found);
      if ((load<u8>(marker, 1) & 0xf8) != 0xd0) return marker < end ? marker : 0;
    }
  }
  return 0;
}

/** Takes out the zero that follows each byte of 0xff, in place, and gives the new end. */
export function unstuff(from: usize, end: usize): usize {
  const ones = i8x16.splat(-1);
  let to = from;
  // Until the gap is a vector wide, a whole one would overwrite what is still to be read.
  while (from < end) {
    const isRoomy = from - to >= 16 && from + 16 < end;
    const bytes = v128.load(from);
    const found = i8x16.bitmask(i8x16.eq(bytes, ones));
    if (isRoomy || (!found && from + 16 < end)) {
      v128.store(to, bytes);
      if (!found) {
        from += 16;
        to += 16;
        continue;
      }
      from += ctz(found);
      to += ctz(found);
    }
    const byte = load<u8>(from++);
    store<u8>(to++, byte);
    from += usize(byte == 0xff && load<u8>(from) == 0);
  }
  return to;
}

export function reverse(start: usize, end: usize): void {
  const backwards = i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
  for (; start + 32 <= end; start += 16) {
    end -= 16;
    const first = v128.load(start);
    v128.store(start, i8x16.swizzle(v128.load(end), backwards));
    v128.store(end, i8x16.swizzle(first, backwards));
  }
  for (; start + 1 < end; start++) {
    const first = load<u8>(start);
    store<u8>(start, load<u8>(--end));
    store<u8>(end, first);
  }
}

/** The position of the first bit of reversed bytes that end at `end`. */
@inline
export function positionOf(end: usize): u32 {
  return u32(end - 8) * 8 + 7;
}

/** At least 57 bits from `position` on, with the first as the highest. */
@inline
export function peek(position: u32): u64 {
  return load<u64>(position >> 3) << (~position & 7);
}

/** The first `count` of `bits`, which may be none. */
@inline
export function first(bits: u64, count: u32): u64 {
  return bits >> 1 >> (63 - count);
}

/** The value of the last `size` of the first `count` bits. The lower half of them are negative. */
@inline
export function valueIn(bits: u64, count: u32, size: u32): i32 {
  const mask: u32 = (1 << size) - 1, value = u32(rotl<u64>(bits, count)) & mask;
  return value - select<u32>(0, mask, value + value > mask);
}
