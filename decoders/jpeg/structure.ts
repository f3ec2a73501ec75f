// The structure of an ordinary JPEG, as the kernel needs it. Any other file is left to libjpeg.
import { hasText } from "../common/bytes.ts";
import {
  type Component,
  isRareFrame,
  isUsualFrame,
  type JpegFrame,
  MARKER,
  readFrame,
  type Segment,
} from "./segments.ts";

/** A JPEG that is complete, and regular in every way. */
export interface Structure extends JpegFrame {
  readonly components: readonly ScannedComponent[];
  readonly scans: readonly Scan[];
}

/** One component. Its lists have an entry for each of a block's coefficients, in zigzag order. */
export interface ScannedComponent extends Component {
  readonly quantisers: Uint8Array;
  /** How many low bits are left to later scans by the first that holds the coefficient. */
  readonly lateBits: readonly number[];
}

/** Which bits of which coefficients a scan holds, and how they are coded. */
export interface Scan {
  /** The index of each component, and those of its Huffman tables that the scan uses. */
  readonly channels: readonly { index: number; dc?: Uint8Array; ac?: Uint8Array }[];
  readonly first: number;
  readonly last: number;
  /** The lowest bit of the scan before, or 0 if this is the first for its coefficients. */
  readonly high: number;
  readonly low: number;
  readonly restartInterval: number;
  readonly data: Uint8Array;
}

/** Encoders write about ten. Each one more can cost a visit to every block. */
const MAX_SCANS = 24;
const MAX_LATE_BITS = 4;
/** The most bits in a coefficient's value, in a picture of 8 bits. */
const MAX_SIZE = { dc: 11, ac: 10 };
const AC = 0x10, COMMENT = 0xfe;
const ADOBE = { marker: MARKER.firstApplication + 14, transformAt: 11, yCbCr: 1 };

/** The frame of a file that is grey or YCbCr, with no colour subsampled more than twice. */
export function ordinaryFrameOf(segments: readonly Segment[]): JpegFrame | undefined {
  const frames = segments.filter((segment) => isUsualFrame(segment) || isRareFrame(segment));
  const frame = frames.length === 1 && isUsualFrame(frames[0]) && readFrame(frames[0].body);
  if (!frame || frame.precision !== 8) return undefined;
  const [y, ...colours] = frame.components;
  // Sampling means nothing where there is one component.
  if (colours.length === 0) return { ...frame, components: [{ ...y, sampling: [1, 1] }] };
  const ids = frame.components.map(({ id }) => id);
  const isRgb = String.fromCharCode(...ids) === "RGB" ||
    segments.some(({ marker, body }) =>
      marker === ADOBE.marker && hasText(body, "Adobe") && body[ADOBE.transformAt] !== ADOBE.yCbCr
    );
  const isOrdinary = colours.length === 2 && new Set(ids).size === 3 && !isRgb &&
    `${y.cover}` === "1,1" && Math.max(...y.sampling) <= 2 &&
    `${colours[0].sampling}` === `${colours[1].sampling}` && `${colours[0].sampling}` !== "2,2";
  return isOrdinary ? frame : undefined;
}

/** The structure that all of a file's segments make, or nothing if it is unusual in any way. */
export function readStructure(segments: readonly Segment[]): Structure | undefined {
  const frame = ordinaryFrameOf(segments);
  if (!frame || segments.at(-1)!.marker !== MARKER.end) return undefined;
  const tables: Tables = { quantisers: new Map(), huffman: new Map(), restartInterval: 0 };
  const scans: Scan[] = [];
  let start: Segment | undefined;
  for (const segment of segments.slice(0, -1)) {
    if (isUsualFrame(segment)) start = segment;
    else if (segment.marker !== MARKER.scan) {
      if (!addTables(tables, segment, scans.length === 0)) return undefined;
    } else {
      const scan = start && readScan(segment, frame, tables);
      const isValid = scan && (start!.marker === MARKER.progressiveFrame ? isBand : isWhole)(scan);
      if (!isValid || scans.push(scan) > MAX_SCANS) return undefined;
    }
  }
  if (scans[0]?.first !== 0) return undefined;
  const components: ScannedComponent[] = [];
  for (const [index, component] of frame.components.entries()) {
    const quantisers = tables.quantisers.get(component.table);
    const own = scans.filter(({ channels }) => channels.some((each) => each.index === index));
    const lateBits = followScans(own);
    if (!quantisers || !lateBits) return undefined;
    components.push({ ...component, quantisers, lateBits });
  }
  return { ...frame, components, scans };
}

/** What the segments so far have defined. */
interface Tables {
  readonly quantisers: Map<number, Uint8Array>;
  readonly huffman: Map<number, Uint8Array>;
  restartInterval: number;
}

/** Takes in a segment that is no frame or scan, and says whether it is regular. */
function addTables(tables: Tables, { marker, body }: Segment, isInHeader: boolean): boolean {
  let at = 0;
  switch (marker) {
    case MARKER.restartInterval:
      tables.restartInterval = body[0] << 8 | body[1];
      return body.length === 2;
    case MARKER.quantisers:
      // The first byte is the table's number, with 16 added if its values have 16 bits.
      for (; body[at] < 4; at += 65) {
        tables.quantisers.set(body[at], body.subarray(at + 1, at + 65));
      }
      return isInHeader && at === body.length;
    case MARKER.huffmanTables:
      while (at < body.length && (body[at] & ~AC) < 4) {
        const count = body.subarray(at + 1, at + 17).reduce((sum, each) => sum + each, 0);
        const number = body[at], table = body.subarray(at + 1, at + 17 + count);
        at += 17 + count;
        const fits = (symbol: number) =>
          number & AC ? (symbol & 15) <= MAX_SIZE.ac : symbol <= MAX_SIZE.dc;
        if (count > 256 || !table.subarray(16).every(fits)) return false;
        tables.huffman.set(number, table);
      }
      return at === body.length;
    default:
      return isInHeader && (marker === COMMENT || marker >> 4 === MARKER.firstApplication >> 4);
  }
}

function readScan({ body, whole }: Segment, frame: JpegFrame, tables: Tables): Scan | undefined {
  if (!body[0] || body.length !== 4 + 2 * body[0]) return undefined;
  const [first, last, bits] = body.subarray(-3);
  const [high, low] = [bits >> 4, bits & 15];
  const channels: Scan["channels"][number][] = [];
  for (let at = 1; at < 2 * body[0]; at += 2) {
    const index = frame.components.findIndex(({ id }) => id === body[at]);
    const dc = first === 0 && high === 0 && tables.huffman.get(body[at + 1] >> 4);
    const ac = last > 0 && tables.huffman.get(AC | body[at + 1] & 15);
    const isInOrder = index > (channels.at(-1)?.index ?? -1);
    if (!isInOrder || dc === undefined || ac === undefined) return undefined;
    channels.push({ index, dc: dc || undefined, ac: ac || undefined });
  }
  const data = whole.subarray(4 + body.length);
  return { channels, first, last, high, low, restartInterval: tables.restartInterval, data };
}

function isWhole({ first, last, high, low }: Scan): boolean {
  return first === 0 && last === 63 && high === 0 && low === 0;
}

function isBand({ channels, first, last, high, low }: Scan): boolean {
  return (first === 0 ? last === 0 : first <= last && last < 64 && channels.length === 1) &&
    low <= MAX_LATE_BITS && (high === 0 || low === high - 1);
}

/** Each coefficient's late bits, if the scans bring every bit once and in order. */
function followScans(scans: readonly Scan[]): number[] | undefined {
  const lateBits = new Array<number>(64);
  const reached = new Array<number | undefined>(64).fill(undefined);
  for (const { first, last, high, low } of scans) {
    for (let index = first; index <= last; index++) {
      if (reached[index] !== (high || undefined)) return undefined;
      reached[index] = low;
      lateBits[index] ??= low;
    }
  }
  return reached.every((bit) => bit === 0) ? lateBits : undefined;
}
