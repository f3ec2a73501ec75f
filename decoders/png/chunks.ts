import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { GlideError } from "../../core/error.ts";
import { textAt, viewOf } from "../common/bytes.ts";

export const PNG_SIGNATURE = "\x89PNG\r\n\x1a\n";

/** One part of a PNG file. */
export interface Chunk {
  readonly type: string;
  readonly data: Uint8Array;
}

/** Far more than any encoder writes, and few enough to list without stalling. */
const MAX_CHUNKS = 100_000;
const PICTURE_CHUNKS =
  /^(IHDR|PLTE|tRNS|IDAT|IEND|acTL|fcTL|fdAT|iCCP|sRGB|gAMA|cHRM|cICP|sBIT|pHYs)$/;

/** The whole chunks of a PNG file, up to its end marker, each with all of its bytes. */
export function* chunksOf(png: Uint8Array): Generator<Chunk & { readonly whole: Uint8Array }> {
  const view = viewOf(png);
  for (let at = PNG_SIGNATURE.length, type = ""; at + 12 <= png.length && type !== "IEND";) {
    const end = at + 8 + view.getUint32(at);
    if (end > png.length) return;
    type = textAt(png, at + 4, at + 8);
    yield { type, data: png.subarray(at + 8, end), whole: png.subarray(at, at = end + 4) };
  }
}

/** The chunks that come before the pixels. */
export function* headerChunksOf(png: Uint8Array): Generator<Chunk> {
  for (const chunk of chunksOf(png)) {
    if (chunk.type === "IDAT") return;
    yield chunk;
  }
}

/** All the chunks, unless there are too many. */
export function readChunks(png: Uint8Array): Chunk[] {
  const chunks = chunksOf(png).take(MAX_CHUNKS + 1).toArray();
  if (chunks.length <= MAX_CHUNKS) return chunks;
  throw new GlideError("LIMIT_EXCEEDED", `the PNG file has more than ${MAX_CHUNKS} chunks`);
}

/** The parts of a PNG that draw its picture, unless it has no proper end. */
export function pngWithoutMetadata(png: Uint8Array): Uint8Array[] | undefined {
  const parts = [png.subarray(0, PNG_SIGNATURE.length)];
  for (const { type, data, whole } of chunksOf(png)) {
    if (PICTURE_CHUNKS.test(type)) parts.push(whole);
    if (type === "IEND" && data.length === 0) return parts;
  }
}

/** The PNG file that is made of `chunks`. */
export function writePng(chunks: readonly Chunk[]): Uint8Array {
  const parts: Uint8Array[] = [Buffer.from(PNG_SIGNATURE, "latin1")];
  for (const { type, data } of [...chunks, { type: "IEND", data: new Uint8Array() }]) {
    const head = Buffer.from(`\0\0\0\0${type}`, "latin1");
    head.writeUInt32BE(data.length);
    const tail = Buffer.alloc(4);
    const sum = crc32(head.subarray(4));
    tail.writeUInt32BE(data.length > 0 ? crc32(data, sum) : sum);
    parts.push(head, data, tail);
  }
  return Buffer.concat(parts);
}

/** The size and transparency of the PNG file with these `chunks`. */
export function pngHeader(chunks: readonly Chunk[]) {
  const data = chunks[0]?.type === "IHDR" ? chunks[0].data : new Uint8Array();
  const view = viewOf(data);
  const hasAlpha = (view.getUint8(9) & 4) !== 0 || chunks.some(({ type }) => type === "tRNS");
  return { width: view.getUint32(0), height: view.getUint32(4), hasAlpha };
}
