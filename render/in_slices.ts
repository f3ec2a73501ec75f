import { setImmediate } from "node:timers/promises";
import type { Bitmap } from "../core/results.ts";

const PIXELS_IN_A_SLICE = 2 ** 18;

/** Calls `work` for each of `rows` rows of `width` pixels, and lets other tasks run in between. */
export async function inSlices(
  width: number,
  rows: number,
  work: (row: number) => void,
): Promise<void> {
  const rowsInASlice = Math.ceil(PIXELS_IN_A_SLICE / width);
  for (let row = 0; row < rows; row++) {
    work(row);
    if ((row + 1) % rowsInASlice === 0) await setImmediate();
  }
}

/** Calls `work` with each row of a bitmap and its number, and lets other tasks run in between. */
export function forEachRow(
  { data, width, height }: Bitmap,
  work: (row: Uint8Array, y: number) => void,
): Promise<void> {
  return inSlices(width, height, (y) => work(data.subarray(4 * width * y, 4 * width * (y + 1)), y));
}
