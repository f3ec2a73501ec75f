import { Buffer } from "node:buffer";
import type { Size } from "../../core/size.ts";
import { jpegShrink } from "./shrink.ts";
import { readProgression, readScan, type ScannedComponent } from "./progression.ts";
import { MARKER, type Segment, writeSegment } from "./segments.ts";
import { unseenBits } from "./unseen_bits.ts";

const START = Uint8Array.of(0xff, 0xd8);
const SIXTEEN_BITS = 0x10;

/**
 * A progressive JPEG without the scans that cannot show when it is resized from `from` to `to`. A
 * file that is unusual, cut short or has none to spare comes back as it is.
 *
 * libjpeg would spend much of the saving on guessing what is missing. So the rest is relabelled as
 * a complete picture with coarser quantisers.
 */
export function skipScans(jpeg: Uint8Array, from: Size, to: Size): Uint8Array {
  const progression = jpegShrink(from, to) > 1 && readProgression(jpeg);
  if (!progression) return jpeg;
  const { segments, channels } = progression;
  const bits = unseenBits(channels, from, to);
  if (bits.every((count) => count === 0)) return jpeg;
  const bitsOf = (id: number) => bits[channels.findIndex((channel) => channel.id === id)];
  const tables = channels.map((channel, index) => coarserTable(channel, bits[index], index));
  const rest = segments.flatMap((segment) => {
    if (segment.marker === MARKER.quantisers) return [];
    if (segment.marker === MARKER.progressiveFrame) return [withOwnTables(segment), ...tables];
    return segment.marker === MARKER.scan ? withoutBits(segment, bitsOf) : [segment.whole];
  });
  return Buffer.concat([START, ...rest]);
}

/** A quantiser of zero tells libjpeg that there is nothing to guess. */
function coarserTable(
  { quantisers, lateBits }: ScannedComponent,
  bits: number,
  table: number,
): Uint8Array {
  const values = quantisers.map((step, index) =>
    index === 0 ? step : bits === Infinity ? 0 : step << Math.min(bits, lateBits[index])
  );
  const body = [SIXTEEN_BITS | table, ...values.flatMap((value) => [value >> 8, value])];
  return writeSegment(MARKER.quantisers, body);
}

/** The frame, with a quantisation table for each component. */
function withOwnTables({ marker, body }: Segment): Uint8Array {
  const frame = [...body];
  for (let index = 0; index < body[5]; index++) frame[8 + 3 * index] = index;
  return writeSegment(marker, frame);
}

/** What is left of a scan when the low bits of its channel's AC coefficients are gone. */
function withoutBits(scan: Segment, bitsOf: (id: number) => number): Uint8Array[] {
  const { ids, first, high, low } = readScan(scan.body);
  const bits = first === 0 ? 0 : bitsOf(ids[0]);
  if (bits === Infinity || (high > 0 && low < bits)) return [];
  const lowered = (bit: number) => Math.max(0, bit - bits);
  const body = [...scan.body.subarray(0, -1), lowered(high) << 4 | lowered(low)];
  return [writeSegment(scan.marker, body), scan.whole.subarray(4 + body.length)];
}
