import process from "node:process";
import { releaseIdleMemory } from "./idle_memory.ts";
import { trimNativeHeap } from "./libc.ts";
import { collectGarbage, heapUsage } from "./platform.ts";

const MIB = 2 ** 20;
/** Room for what arrives before the next look. */
const MARGIN = 64 * MIB;
/** A collection stops everything for some tens of milliseconds, so it must be worth this much. */
const LEAST_GARBAGE = 16 * MIB;
/** A larger heap is the application's, and is not ours to stop for. */
const MOST_HEAP = 128 * MIB;

let leastHeld = 0;

/**
 * Frees what finished work has left behind, if the process and the `promised` bytes of its running
 * work come near `total`. The runtime knows of no budget, and lets 100 MB of dead pixels lie.
 */
export function makeRoom(promised: number, total: number): void {
  const room = total - MARGIN - promised - process.memoryUsage.rss();
  releaseIdleMemory(Math.max(room, 0));
  if (room > 0) return;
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
