// One scan of a file. All scans advance together, a row of MCUs at a time, so even a progressive
// picture never has all its coefficients in memory.
import { first, peek, positionOf, reverse, unstuff, valueIn } from "./bits";
import { BLOCK_BYTES, Component } from "./component";
import { Huffman, lengthOf, lookUp, pairsOf, sizeOf } from "./huffman";
import { allocate, create, expect } from "./memory";
import { readBand, refineBand } from "./progressive";
import { readAc } from "./sequential";

const FIRST_RESTART_MARKER: u32 = 0xffd0;

/** libjpeg allows no more. */
const MAX_BLOCKS_IN_MCU = 10;

/** One of the blocks of a scan's MCU. */
@unmanaged
export class Slot {
  /** Where it is in the first MCU of a row, and how much further in each of the next. */
  block: usize;
  stride: i32;
  dc: Huffman;
  ac: Huffman;
  /** Where its component's last DC coefficient is kept. */
  predictor: usize;
}

@unmanaged
export class Scan {
  /** Its first component, which an AC scan has alone. */
  component: Component;
  isInterleaved: bool;
  slots: usize;
  slotsEnd: usize;
  /** The band of coefficients, by zigzag index. */
  first: u32;
  last: u32;
  /** Whether an earlier scan has brought higher bits. */
  refines: bool;
  /** The worth of its lowest bit. A progressive file's coefficients are counted in halves. */
  step: i32;
  /** What a new coefficient gains for the lower bits that are not read: the middle of their range. */
  guess: i32;
  restartInterval: i32;

  position: u32;
  end: u32;
  /** The MCUs until the next restart marker, and how many markers have passed. */
  untilRestart: i32;
  restarts: u32;
  /** How many more blocks have no new coefficient in the band. */
  emptyBlocks: u32;
  next: Scan;
}

/** A scan of the coded data from `start` to `end`, which it rearranges. */
export function openScan(start: usize, end: usize, restartInterval: i32): Scan {
  const scan = create<Scan>();
  end = unstuff(start, end);
  reverse(start, end);
  scan.position = positionOf(end);
  scan.end = positionOf(start);
  scan.untilRestart = scan.restartInterval = restartInterval || i32.MAX_VALUE;
  scan.slotsEnd = scan.slots = allocate(MAX_BLOCKS_IN_MCU * offsetof<Slot>());
  return scan;
}

export function addChannel(scan: Scan, component: Component, dc: Huffman, ac: Huffman): void {
  if (!scan.component) scan.component = component;
  if (scan.first == 0 && scan.last > 0) pairsOf(ac);
  // By itself, a component has MCUs of one block.
  const across = scan.isInterleaved ? component.across : 1;
  const count = scan.isInterleaved ? across * component.down : 1, predictor = allocate(4);
  for (let index = 0; index < count; index++) {
    const slot = changetype<Slot>(scan.slotsEnd);
    scan.slotsEnd += offsetof<Slot>();
    const x = index % across, y = index / across;
    slot.block = component.blocks + (y * component.columns + x) * BLOCK_BYTES;
    slot.stride = across * BLOCK_BYTES;
    slot.dc = dc;
    slot.ac = ac;
    slot.predictor = predictor;
  }
}

/** Adds what the scan has for a row of MCUs to its components' blocks. */
export function readRow(scan: Scan, row: i32): void {
  const component = scan.component;
  if (scan.isInterleaved) readMcus(scan, 0, component.columns / component.across);
  else {
    // It has none of the blocks that only fill an MCU.
    const rows = min(component.down, component.shownRows - row * component.down);
    for (let y = 0; y < rows; y++) readMcus(scan, y * component.columns, component.shownColumns);
  }
  expect(i32(scan.position - scan.end) >= 0);
}

/** A scan with data to spare has lost its way, unless that is padding. */
export function checkEnd(scan: Scan): void {
  for (let position = nextByte(scan); i32(position - scan.end) > 0; position -= 8) {
    expect(first(peek(position), 8) == 0);
  }
}

function readMcus(scan: Scan, from: i32, count: i32): void {
  for (const end = from + count; from < end;) {
    if (!scan.untilRestart) restart(scan);
    const to = from + min(end - from, scan.untilRestart);
    if (scan.first > 0) {
      if (scan.refines) refineBands(scan, from, to);
      else readBands(scan, from, to);
    } else if (scan.last > 0) readWholeBlocks(scan, from, to);
    else if (scan.refines) refineDcs(scan, from, to);
    else readDcs(scan, from, to);
    scan.untilRestart -= to - from;
    from = to;
  }
}

function restart(scan: Scan): void {
  const position = nextByte(scan);
  expect(first(peek(position), 16) == FIRST_RESTART_MARKER + (scan.restarts++ & 7));
  scan.position = position - 16;
  scan.untilRestart = scan.restartInterval;
  scan.emptyBlocks = 0;
  for (let slot = scan.slots; slot < scan.slotsEnd; slot += offsetof<Slot>()) {
    store<i32>(changetype<Slot>(slot).predictor, 0);
  }
}

function nextByte(scan: Scan): u32 {
  return (scan.position - 7) | 7;
}

function readWholeBlocks(scan: Scan, from: i32, to: i32): void {
  readInterleaved(scan, from, to, true);
}

function readDcs(scan: Scan, from: i32, to: i32): void {
  readInterleaved(scan, from, to, false);
}

/** It is compiled once with `hasAc` and once without. */
@inline
function readInterleaved(scan: Scan, from: i32, to: i32, hasAc: bool): void {
  let position = scan.position;
  for (let mcu = from, at = scan.slots; mcu < to;) {
    const slot = changetype<Slot>(at), block = slot.block + mcu * slot.stride;
    const bits = peek(position), entry = lookUp(slot.dc, bits);
    const dc = load<i32>(slot.predictor) + valueIn(bits, lengthOf(entry), sizeOf(entry));
    store<i32>(slot.predictor, dc);
    position -= lengthOf(entry);
    if (hasAc) position = readAc(position, rotl<u64>(bits, lengthOf(entry)), slot.ac, block);
    store<i16>(block, hasAc ? dc : dc * scan.step);
    if ((at += offsetof<Slot>()) < scan.slotsEnd) continue;
    at = scan.slots;
    mcu++;
  }
  scan.position = position;
}

/** Each block has one bit, so each slot can take its own in turn. */
function refineDcs(scan: Scan, from: i32, to: i32): void {
  const count = (scan.slotsEnd - scan.slots) / offsetof<Slot>(), bit = scan.step;
  for (let index: u32 = 0; index < count; index++) {
    const slot = changetype<Slot>(scan.slots + index * offsetof<Slot>()), stride = slot.stride;
    let position = scan.position - index;
    const end = slot.block + to * stride;
    for (let at = slot.block + from * stride; at < end; at += stride) {
      store<i16>(at, load<i16>(at) | bit & i32(i64(peek(position)) >> 63));
      position -= count;
    }
  }
  scan.position -= count * (to - from);
}

function readBands(scan: Scan, from: i32, to: i32): void {
  const blocks = scan.component.blocks, nonZero = scan.component.nonZero;
  let position = scan.position;
  for (let index = from;; index++) {
    const skipped = min<u32>(scan.emptyBlocks, to - index);
    scan.emptyBlocks -= skipped;
    if ((index += skipped) == to) break;
    position = readBand(scan, position, blocks + index * BLOCK_BYTES, nonZero + 8 * index);
  }
  scan.position = position;
}

function refineBands(scan: Scan, from: i32, to: i32): void {
  const blocks = scan.component.blocks, nonZero = scan.component.nonZero;
  let position = scan.position;
  for (let index = from; index < to; index++) {
    position = refineBand(scan, position, blocks + index * BLOCK_BYTES, nonZero + 8 * index);
  }
  scan.position = position;
}
