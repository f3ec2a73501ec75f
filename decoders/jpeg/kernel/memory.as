// One picture's memory. Nothing is freed, and the next picture starts again from the bottom.

const PAGE_BYTES: usize = 65536;
/** Vectors are read and written whole, so they may pass either end of an array by this much. */
const MARGIN: usize = 64;

let top: usize = 0;

export function freeAll(): void {
  top = __heap_base;
}

/** Room for bytes that the caller overwrites at once. */
export function reserve(bytes: usize): usize {
  const start = (top + MARGIN + 63) & ~63;
  top = start + bytes;
  const missing = i32((top + MARGIN) / PAGE_BYTES) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing) < 0) unreachable();
  return start;
}

/** Zeroed memory, in which nothing is left of an earlier picture. */
export function allocate(bytes: usize): usize {
  const start = reserve(bytes);
  memory.fill(start - MARGIN, 0, bytes + 2 * MARGIN);
  return start;
}

export function create<T>(): T {
  return changetype<T>(allocate(offsetof<T>()));
}

/** Gives the picture up, by a trap, unless `isUsual`. libjpeg then reads it. */
@inline
export function expect(isUsual: bool): void {
  if (!isUsual) unreachable();
}
