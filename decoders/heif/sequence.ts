import { Buffer } from "node:buffer";
import type { PictureHeader } from "../../core/picture/picture.ts";
import { hasText, viewOf } from "../common/bytes.ts";
import { damaged } from "../../core/picture/damage.ts";
import { parsing } from "../common/decode_bounds.ts";
import type { Appearance } from "../magick/magick_job.ts";
import { appearanceOf } from "./appearance.ts";
import { boxesIn, findBox } from "./boxes.ts";

/** What the track of an animated AVIF or HEIC says about it. */
export interface Sequence {
  readonly header: Omit<PictureHeader, "format">;
  readonly appearance: Appearance;
  readonly loop: number;
  /** One for each frame, so check their number against the limit first. */
  delays(): number[];
}

/** The bytes of a sample description before its width, and before its own boxes. */
const SIZE_AT = 24, PROPERTIES_AT = 78;

/** The file's image sequence, if it has one. Nothing is decoded. */
export function readSequence(bytes: Uint8Array, format: string): Sequence | undefined {
  return parsing(format, () => {
    const tracks = boxesIn(findBox(bytes, "moov")).filter(({ type }) => type === "trak");
    const trackFor = (handler: string) =>
      tracks.find(({ body }) => hasText(box(body, "mdia", "hdlr"), handler, 8))?.body;
    const track = trackFor("pict") ?? trackFor("vide");
    if (!track) return undefined;
    const table = box(track, "mdia", "minf", "stbl");
    const description = boxesIn(box(table, "stsd").subarray(8))[0]?.body ?? new Uint8Array();
    const appearance = appearanceOf(bytes, boxesIn(description.subarray(PROPERTIES_AT)));
    const sides = [SIZE_AT, SIZE_AT + 2].map((at) => viewOf(description).getUint16(at));
    const [width, height] = appearance.orientation! > 4 ? sides.reverse() : sides;
    const frames = viewOf(box(table, "stsz")).getUint32(8);
    if (!width || !height || !frames) throw damaged(format, "its sequence is empty");
    const media = viewOf(box(track, "mdia", "mdhd"));
    const ticksInASecond = media.getUint32(media.getUint8(0) === 1 ? 20 : 12) || 1000;
    return {
      header: { width, height, frames, animated: frames > 1, hasAlpha: !!trackFor("auxv") },
      appearance,
      loop: playCount(track),
      delays: () => durations(box(table, "stts"), frames, 1000 / ticksInASecond),
    };
  });
}

/** A missing box is an empty one, which fails when it is read. */
function box(bytes: Uint8Array, ...path: string[]): Uint8Array {
  return findBox(bytes, ...path) ?? new Uint8Array();
}

/** Unpacks runs of (count, ticks). Frames past the last run repeat its duration. */
function durations(runs: Uint8Array, frames: number, millisecondsInATick: number): number[] {
  const view = viewOf(runs);
  const delays = new Array<number>(frames).fill(100);
  let frame = 0, delay = 100;
  for (let at = 8; at + 8 <= runs.length && frame < frames; at += 8) {
    delay = Math.round(view.getUint32(at + 4) * millisecondsInATick);
    delays.fill(delay, frame, frame += view.getUint32(at));
  }
  return delays.fill(delay, frame);
}

/** An edit list that repeats does so until the track's duration is filled. */
function playCount(track: Uint8Array): number {
  const edits = findBox(track, "edts", "elst");
  if (!edits) return 0;
  if (!(edits[3] & 1)) return 1;
  const plays = Math.ceil(duration(box(track, "tkhd"), 20, 28) / duration(edits, 8, 8));
  return plays < 2 ** 16 ? plays : 0;
}

/** A duration whose place and width depend on the box's version. All ones means no end. */
function duration(body: Uint8Array, shortAt: number, longAt: number): number {
  if (body[0] === 1) return Number(viewOf(body).getBigUint64(longAt));
  const ticks = viewOf(body).getUint32(shortAt);
  return ticks === 2 ** 32 - 1 ? Infinity : ticks;
}

/** A HEIC that has a primary image, with any track beside it hidden from ImageMagick. */
export function withoutTrack(heic: Uint8Array): Uint8Array {
  const [ftyp, moov] = [findBox(heic, "ftyp"), findBox(heic, "moov")];
  if (!ftyp || !moov || !findBox(findBox(heic, "meta")?.subarray(4), "pitm")) return heic;
  const copy = Buffer.from(heic);
  copy.write("free", copy.lastIndexOf("moov", moov.byteOffset - heic.byteOffset - 4));
  // The brands of sequences promise a track.
  const start = ftyp.byteOffset - heic.byteOffset;
  return copy.fill("mif1", start, start + ftyp.length);
}
