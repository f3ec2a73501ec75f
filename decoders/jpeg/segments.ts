import { Buffer } from "node:buffer";

export const MARKER = {
  baselineFrame: 0xc0,
  extendedFrame: 0xc1,
  progressiveFrame: 0xc2,
  losslessFrame: 0xc3,
  huffmanTables: 0xc4,
  end: 0xd9,
  scan: 0xda,
  quantisers: 0xdb,
  restartInterval: 0xdd,
  firstApplication: 0xe0,
};

type Extent = "header" | "all" | "lenient";

/** A marker of a JPEG file, with what belongs to it. */
export interface Segment {
  readonly marker: number;
  /** What follows the length, up to a scan's coded data. */
  readonly body: Uint8Array;
  /** All of it, from the marker to the next. */
  readonly whole: Uint8Array;
}

/** The size and sampling that a frame segment declares. */
export interface JpegFrame {
  readonly precision: number;
  readonly width: number;
  readonly height: number;
  readonly components: readonly Component[];
}

export interface Component {
  readonly id: number;
  /** Its blocks in an MCU, across and down. */
  readonly sampling: readonly number[];
  /** How many pixels one sample covers, across and down. */
  readonly cover: readonly [number, number];
  /** The number of its quantisation table. */
  readonly table: number;
}

/** How the segment of XMP starts, and each segment of Extended XMP. */
export const MAIN_XMP = "http://ns.adobe.com/xap/1.0/\0";
export const EXTENDED_XMP = "http://ns.adobe.com/xmp/extension/\0";

const MAX_SEGMENTS = 1000;

/** Finding the scans reads the whole file, and a render asks for them several times. */
const walked = new WeakMap<Uint8Array, readonly Segment[]>();

/**
 * The segments of a JPEG, up to its end marker. They stop early at anything irregular, and before a
 * scan that the file cuts short. With `"header"`, the first scan is the last, and has no data.
 * With `"lenient"`, they go on past padding and stray bytes, as libjpeg does.
 */
export function readSegments(
  jpeg: Uint8Array,
  extent: Extent,
  findMarker: (from: number) => number = (from) => nextMarker(jpeg, from),
): readonly Segment[] {
  if (extent !== "all") return walk(jpeg, extent, findMarker);
  if (!walked.has(jpeg)) walked.set(jpeg, walk(jpeg, extent, findMarker));
  return walked.get(jpeg)!;
}

function walk(jpeg: Uint8Array, extent: Extent, findMarker: (from: number) => number): Segment[] {
  const segments: Segment[] = [];
  for (let at = 2; segments.length < MAX_SEGMENTS;) {
    if (extent === "lenient") {
      at = findMarker(at);
      while (jpeg[at + 1] === 0xff) at++;
    }
    if (jpeg[at] !== 0xff) break;
    const marker = jpeg[at + 1];
    const bodyEnd = at + 2 + (marker === MARKER.end ? 0 : jpeg[at + 2] << 8 | jpeg[at + 3]);
    const isLast = marker === MARKER.end || (marker === MARKER.scan && extent === "header");
    const end = marker === MARKER.scan && !isLast ? findMarker(bodyEnd) : bodyEnd;
    const isRegular = marker === MARKER.end || (hasLength(marker) && bodyEnd >= at + 4);
    if (!isRegular || end > jpeg.length) break;
    segments.push({ marker, body: jpeg.subarray(at + 4, bodyEnd), whole: jpeg.subarray(at, end) });
    if (isLast) break;
    at = end;
  }
  return segments;
}

/** Whether a segment starts a frame of a kind that every browser reads. */
export function isUsualFrame({ marker }: Segment): boolean {
  return marker >= MARKER.baselineFrame && marker <= MARKER.progressiveFrame;
}

/** Whether a segment starts a frame that is lossless, hierarchical or arithmetically coded. */
export function isRareFrame({ marker }: Segment): boolean {
  return marker >= MARKER.losslessFrame && marker <= 0xcf && marker % 4 !== 0;
}

/** What the body of a frame segment says, unless it is malformed. */
export function readFrame(body: Uint8Array): JpegFrame | undefined {
  if (body.length !== 6 + 3 * body[5]) return undefined;
  const rows = Array.from({ length: body[5] }, (_, index) => body.subarray(6 + 3 * index));
  const samplings = rows.map((row) => [row[1] >> 4, row[1] & 15]);
  const [across, down] = [0, 1].map((axis) => Math.max(...samplings.map((pair) => pair[axis])));
  const components = rows.map(([id, , table], index): Component => {
    const sampling = samplings[index];
    return { id, table, sampling, cover: [across / sampling[0], down / sampling[1]] };
  });
  const [height, width] = [1, 3].map((at) => body[at] << 8 | body[at + 1]);
  const isValid = width > 0 && height > 0 && across <= 4 && down <= 4 &&
    components.every(({ cover }) => cover.every(Number.isInteger));
  return isValid ? { precision: body[0], width, height, components } : undefined;
}

/** A segment's bytes. */
export function writeSegment(marker: number, body: ArrayLike<number>): Uint8Array {
  const segment = new Uint8Array(4 + body.length);
  segment.set([0xff, marker, (body.length + 2) >> 8, body.length + 2]);
  segment.set(body, 4);
  return segment;
}

function hasLength(marker: number): boolean {
  return marker >= 0xc0 && marker < 0xff && (marker < 0xd0 || marker > MARKER.end);
}

/** In coded data, 0xff is followed by zero or is a restart marker. */
function nextMarker(jpeg: Uint8Array, from: number): number {
  const bytes = Buffer.from(jpeg.buffer, jpeg.byteOffset, jpeg.length);
  for (let at = from; (at = bytes.indexOf(0xff, at)) >= 0; at += 2) {
    if (jpeg[at + 1] !== 0 && (jpeg[at + 1] & 0xf8) !== 0xd0) return at;
  }
  return Infinity;
}
