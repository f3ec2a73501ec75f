import { Buffer } from "node:buffer";
import { inSlices } from "../../render/in_slices.ts";
import {
  isUsualFrame,
  type JpegFrame,
  MARKER,
  readFrame,
  readSegments,
  type Segment,
} from "./segments.ts";
import { BlockCounter } from "./block_counter.ts";

const END = Uint8Array.of(0xff, MARKER.end);

/** Whether no end marker follows the start of a JPEG's pixels. One before them is a thumbnail's. */
export function lacksEndMarker(jpeg: Uint8Array): boolean {
  const lastEnd = Buffer.from(jpeg.buffer, jpeg.byteOffset, jpeg.length).lastIndexOf(END);
  if (lastEnd === jpeg.length - END.length) return false;
  const firstScan = readSegments(jpeg, "header").at(-1);
  return firstScan !== undefined && lastEnd <= firstScan.body.byteOffset - jpeg.byteOffset;
}

/**
 * A JPEG with the end marker that it lacks, or nothing if it lacks more. libjpeg would fill in what
 * else is missing with grey, and only warn, so the copy must be read with warnings as errors.
 */
export async function withEndMarker(jpeg: Uint8Array): Promise<Uint8Array | undefined> {
  const ended = Buffer.concat([jpeg.at(-1) === 0xff ? jpeg.subarray(0, -1) : jpeg, END]);
  const segments = readSegments(ended, "all");
  const start = segments.find(isUsualFrame);
  const frame = start && readFrame(start.body);
  if (!frame || segments.at(-1)?.marker !== MARKER.end) return undefined;
  const scans = segments.filter(({ marker }) => marker === MARKER.scan);
  if (!coversEverything(scans, frame, start.marker === MARKER.progressiveFrame)) return undefined;
  // libvips hears of every warning but those about the last rows of a file that it streams.
  const isStreamed = scans.length === 1;
  return !isStreamed || await hasEveryBlock(segments, scans[0], frame) ? ended : undefined;
}

/** Whether the scans bring every coefficient of every component down to its last bit. */
function coversEverything(scans: Segment[], frame: JpegFrame, isProgressive: boolean): boolean {
  const done = new Map(frame.components.map(({ id }) => [id, new Uint8Array(64)]));
  for (const { body } of scans) {
    const [first, last, bits] = isProgressive ? body.subarray(-3) : [0, 63, 0];
    for (let index = 0; index < body[0] && (bits & 15) === 0; index++) {
      done.get(body[1 + 2 * index])?.fill(1, first, last + 1);
    }
  }
  return [...done.values()].every((coefficients) => !coefficients.includes(0));
}

async function hasEveryBlock(
  segments: readonly Segment[],
  scan: Segment,
  frame: JpegFrame,
): Promise<boolean> {
  const covers = frame.components.map(({ cover }) => cover);
  const [across, down] = [0, 1].map((axis) => Math.max(...covers.map((cover) => cover[axis])));
  // The tables that each block of a unit is coded with.
  const unit = covers.flatMap(([x, y], index) =>
    Array<number>(Math.ceil(across / x * down / y)).fill(scan.body[2 + 2 * index])
  );
  const columns = Math.ceil(frame.width / 8 / across);
  const counter = new BlockCounter(segments, scan);
  await inSlices(64 * unit.length * columns, Math.ceil(frame.height / 8 / down), () => {
    for (let column = 0; column < columns && counter.isValid; column++) counter.skipUnit(unit);
  });
  return counter.isValid;
}
