// Decodes a JPEG straight to a smaller size. This is AssemblyScript, which `deno task kernel`
// compiles into ../kernel_binary.ts. ../kernel.ts describes these exports, and calls them.
//
//   scans ─▶ coefficients ─▶ samples ─▶ RGB ─▶ resize ─▶ strips of the result
//   scan.as  transform.as    colour.as  resize.as
//
// Every stage holds only a few rows. Anything irregular in the data is a trap.
import { fullRowOf, pairColour, pairGrey } from "./colour";
import { BLOCK_BYTES, clearBlocks, coefficientAt, Component, rowOf } from "./component";
import { createFilter } from "./filter";
import { allocate, create, freeAll, reserve } from "./memory";
import {
  createResizer,
  endPairOf,
  placeOf,
  resizeAcross,
  resizeDown,
  Resizer,
  STRIP_ROWS,
} from "./resize";
import { checkEnd, openScan, readRow, Scan } from "./scan";
import { transformRow } from "./transform";

export { findMarker } from "./bits";
export { readHuffman } from "./huffman";
export { addChannel } from "./scan";

@unmanaged
class Job {
  width: i32;
  height: i32;
  /** The samples that a block of the first component becomes, each way. */
  blockSide: i32;
  isProgressive: bool;
  y: Component;
  cb: Component;
  cr: Component;
  scans: Scan;
  resizer: Resizer;
  /** Room for `fullRowOf`: its scratch row, and four rows of results. */
  scratch: usize;

  /** The rows of MCUs, and those that have been read. */
  mcuRows: i32;
  mcuRowsRead: i32;
  /** The rows of samples, and the pairs of them that have gone to the resizer. */
  sampleRows: i32;
  nextPair: i32;
  /** The rows of the result, and the next to make. */
  outputRows: i32;
  nextRow: i32;
}

let job = changetype<Job>(0);

export function begin(fileBytes: usize): usize {
  freeAll();
  job = create<Job>();
  return reserve(fileBytes);
}

export function setFrame(width: i32, height: i32, blockSide: i32, isProgressive: bool): void {
  job.width = width;
  job.height = height;
  job.blockSide = blockSide;
  job.isProgressive = isProgressive;
}

export function addComponent(across: i32, down: i32, quantisers: usize): Component {
  const component = create<Component>();
  if (!job.y) job.y = component;
  else if (!job.cb) job.cb = component;
  else job.cr = component;
  component.across = across;
  component.down = down;
  const coverX = job.y.across / across, coverY = job.y.down / down;
  component.shownColumns = divideUp(job.width, 8 * coverX);
  component.shownRows = divideUp(job.height, 8 * coverY);
  component.columns = across * divideUp(job.width, 8 * job.y.across);
  component.blocks = allocate(down * component.columns * BLOCK_BYTES);
  component.nonZero = allocate(down * component.columns * 8);
  component.quantisers = allocate(BLOCK_BYTES);
  for (let index = 0; index < 64; index++) {
    // The transform takes twice the true values. A progressive scan doubles them itself.
    const quantiser = i32(load<u8>(quantisers + index)) * (job.isProgressive ? 1 : 2);
    store<i16>(coefficientAt(component.quantisers, index), quantiser);
  }
  // Colour that is subsampled both ways is shrunk half as much, so that it needs no enlarging.
  const side = component.blockSide = min(8, job.blockSide * min(coverX, coverY));
  component.width = divideUp(job.width * side, 8 * coverX);
  component.height = divideUp(job.height * side, 8 * coverY);
  component.isNarrow = job.blockSide * coverX > side;
  component.isLow = job.blockSide * coverY > side;
  component.stride = component.columns * side + 16;
  component.samples = allocate(2 * down * side * component.stride);
  return component;
}

export function addScan(
  start: usize,
  end: usize,
  restartInterval: i32,
  first: u32,
  last: u32,
  high: u32,
  low: u32,
  unread: u32,
  isInterleaved: bool,
): Scan {
  const scan = openScan(start, end, restartInterval);
  scan.first = first;
  scan.last = last;
  scan.refines = high > 0;
  scan.step = 2 << low;
  scan.guess = (1 << unread) - 1;
  scan.isInterleaved = isInterleaved;
  let previous = job.scans;
  while (previous && previous.next) previous = previous.next;
  if (previous) previous.next = scan;
  else job.scans = scan;
  return scan;
}

export function setOutput(width: i32, height: i32): usize {
  // A sample at the edge counts only if most of it lies within the picture.
  const columns = max(1, (job.width * job.blockSide + 4) / 8);
  job.sampleRows = max(1, (job.height * job.blockSide + 4) / 8);
  job.mcuRows = divideUp(job.height, 8 * job.y.down);
  job.outputRows = height;
  job.resizer = createResizer(
    createFilter(columns, width, f64(job.width * job.blockSide) / (8 * width)),
    createFilter(job.sampleRows, height, f64(job.height * job.blockSide) / (8 * height)),
    job.cb ? 3 : 1,
    columns,
  );
  job.scratch = allocate(6 * scratchStride());
  return job.resizer.strip;
}

export function step(): i32 {
  const resizer = job.resizer;
  while (job.nextRow < job.outputRows) {
    if (job.nextPair == endPairOf(resizer, job.nextRow)) {
      resizeDown(resizer, job.nextRow);
      resizeAcross(resizer);
      const rows = min(STRIP_ROWS, job.outputRows - job.nextRow);
      job.nextRow += rows;
      return rows;
    }
    if (!hasSamplesFor(job.nextPair)) {
      readMcuRow();
      return 0;
    }
    convertPair(job.nextPair++);
  }
  while (job.mcuRowsRead < job.mcuRows) readMcuRow();
  for (let scan = job.scans; scan; scan = scan.next) checkEnd(scan);
  return -1;
}

function hasSamplesFor(pair: i32): bool {
  // Colour that is interpolated between rows needs the row below, too.
  const lastNeeded = 2 * pair + (job.cb && job.cb.isLow ? 2 : 1);
  return job.mcuRowsRead == job.mcuRows ||
    lastNeeded < job.mcuRowsRead * job.y.down * job.blockSide;
}

function readMcuRow(): void {
  const row = job.mcuRowsRead++;
  for (let scan = job.scans; scan; scan = scan.next) readRow(scan, row);
  finishRow(job.y, row);
  if (!job.cb) return;
  finishRow(job.cb, row);
  finishRow(job.cr, row);
}

function finishRow(component: Component, row: i32): void {
  transformRow(component, row);
  // A mean needs only the DC coefficient, which the next row overwrites.
  if (component.blockSide > 1) clearBlocks(component);
}

function convertPair(pair: i32): void {
  const upper = 2 * pair, lower = min(upper + 1, job.sampleRows - 1);
  const width = job.resizer.inputWidth, to = placeOf(job.resizer, pair);
  if (!job.cb) return pairGrey(rowOf(job.y, upper), rowOf(job.y, lower), width, to);
  const scratch = job.scratch, stride = scratchStride();
  pairColour(
    rowOf(job.y, upper),
    rowOf(job.y, lower),
    fullRowOf(job.cb, upper, scratch, scratch + 2 * stride),
    fullRowOf(job.cb, lower, scratch, scratch + 3 * stride),
    fullRowOf(job.cr, upper, scratch, scratch + 4 * stride),
    fullRowOf(job.cr, lower, scratch, scratch + 5 * stride),
    width,
    to,
  );
}

function scratchStride(): usize {
  return job.resizer.inputWidth + 16;
}

function divideUp(dividend: i32, divisor: i32): i32 {
  return (dividend + divisor - 1) / divisor;
}
