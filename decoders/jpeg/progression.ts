import { type Component, MARKER, readFrame, readSegments, type Segment } from "./segments.ts";

/** A progressive JPEG that is complete, and regular in every way. */
export interface Progression {
  readonly segments: readonly Segment[];
  readonly channels: readonly ScannedComponent[];
}

/** One component. Its lists have an entry for each of a block's coefficients, in zigzag order. */
export interface ScannedComponent extends Component {
  readonly quantisers: readonly number[];
  /** How many low bits are left to later scans by the first that holds the coefficient. */
  readonly lateBits: readonly number[];
}

/** Which bits of which coefficients a scan holds. */
export interface Scan {
  readonly ids: readonly number[];
  readonly first: number;
  readonly last: number;
  /** The lowest bit of the scan before, or 0 if this is the first for its coefficients. */
  readonly high: number;
  readonly low: number;
}

const MAX_LATE_BITS = 13;
const BETWEEN_SCANS = [MARKER.huffmanTables, MARKER.restartInterval, MARKER.scan, MARKER.end];

/** The structure of a grey or three-channel progressive JPEG, or nothing if it is unusual. */
export function readProgression(jpeg: Uint8Array): Progression | undefined {
  const segments = readSegments(jpeg, "all");
  const marked = (wanted: number) => segments.filter(({ marker }) => marker === wanted);
  const frames = marked(MARKER.progressiveFrame);
  const frame = frames.length === 1 ? readFrame(frames[0].body) : undefined;
  if (frame?.precision !== 8 || ![1, 3].includes(frame.components.length)) return undefined;
  const tail = segments.slice(segments.findIndex(({ marker }) => marker === MARKER.scan));
  if (!marked(MARKER.end).length || tail.some(({ marker }) => !BETWEEN_SCANS.includes(marker))) {
    return undefined;
  }
  const ids = frame.components.map(({ id }) => id);
  const scans = marked(MARKER.scan).map(({ body }) => readScan(body));
  const tables = readQuantisers(marked(MARKER.quantisers));
  if (new Set(ids).size < ids.length || !scans.every((scan) => isValid(scan, ids))) return;

  const channels: ScannedComponent[] = [];
  for (const component of frame.components) {
    const quantisers = tables?.get(component.table);
    const lateBits = followScans(scans.filter(({ ids }) => ids.includes(component.id)));
    if (!quantisers || !lateBits) return undefined;
    channels.push({ ...component, quantisers, lateBits });
  }
  return { segments, channels };
}

/** What the body of a scan's segment says. */
export function readScan(body: Uint8Array): Scan {
  const ids = Array.from({ length: body[0] }, (_, index) => body[1 + 2 * index]);
  const [first, last, bits] = body.subarray(1 + 2 * ids.length);
  return {
    ids,
    first,
    last,
    high: bits >> 4,
    low: body.length === 4 + 2 * body[0] ? bits & 15 : NaN,
  };
}

function isValid({ ids, first, last, high, low }: Scan, known: readonly number[]): boolean {
  const isBand = first === 0 ? last === 0 : first <= last && last < 64 && ids.length === 1;
  return isBand && low <= MAX_LATE_BITS && (high === 0 || low === high - 1) &&
    ids.every((id) => known.includes(id));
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

/** The tables by their numbers, if all are of 8 bits. */
function readQuantisers(segments: readonly Segment[]): Map<number, number[]> | undefined {
  const tables = new Map<number, number[]>();
  for (const { body } of segments) {
    for (let at = 0; at < body.length; at += 65) {
      if (body[at] > 3 || at + 65 > body.length) return undefined;
      tables.set(body[at], [...body.subarray(at + 1, at + 65)]);
    }
  }
  return tables;
}
