import { trimNativeHeap } from "../libc.ts";
import { collectGarbage, heapUsage } from "../platform.ts";

const MIB = 2 ** 20;
/** A collection stops everything for some tens of milliseconds, so it must be worth this much. */
const LEAST_GARBAGE = 16 * MIB;
/** A larger heap is the application's, and collecting it would pause the application too long. */
const MOST_HEAP = 128 * MIB;

let leastHeld = 0;

/** Frees what finished work has left behind. */
export function freeGarbage(): void {
  const { heldBytes, objectBytes } = heapUsage();
  leastHeld = Math.min(leastHeld, heldBytes);
  if (heldBytes >= leastHeld + LEAST_GARBAGE && objectBytes <= MOST_HEAP) {
    collectGarbage();
    leastHeld = heapUsage().heldBytes;
  }
  trimNativeHeap();
}

/** Frees an array now, if it is all of its buffer. It is empty afterwards. */
export function freeBytes({ buffer, length }: Uint8Array): void {
  if (length > 0 && length === buffer.byteLength) (buffer as ArrayBuffer).transfer(0);
}
