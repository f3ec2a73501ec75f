// Small, valid files that decode to huge pictures. They are built byte by byte, since an encoder
// would need the memory that the benchmark is about.
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { crc32, createDeflate, deflateSync } from "node:zlib";

/** Numbers of `size` bytes each. */
function numbers(order: "BE" | "LE", size: number, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, index) => bytes[`writeUInt${order}`](value, index * size, size));
  return bytes;
}

const join = (...parts: (string | number[] | Uint8Array)[]) =>
  Buffer.concat(
    parts.map((part) => typeof part === "string" ? Buffer.from(part, "latin1") : Buffer.from(part)),
  );

function png(width: number, height: number, settings: number[], pixels: Uint8Array): Uint8Array {
  const chunk = (type: string, data: Uint8Array) => {
    const body = join(type, data);
    return join(numbers("BE", 4, data.length), body, numbers("BE", 4, crc32(body)));
  };
  const header = chunk("IHDR", join(numbers("BE", 4, width, height), settings));
  return join("\x89PNG\r\n\x1a\n", header, chunk("IDAT", pixels), chunk("IEND", join()));
}

/** The start and the step of each pass of an interlaced PNG, across and down. */
const ADAM7 = [[0, 8, 0, 8], [4, 8, 0, 8], [0, 4, 4, 8], [2, 4, 0, 4], [0, 2, 2, 4], [1, 2, 0, 2], [
  0,
  1,
  1,
  2,
]];

/** A clear RGBA picture. */
export async function flatPng(
  width: number,
  height: number,
  { depth = 8, interlaced = false } = {},
): Promise<Uint8Array> {
  let left = 0;
  for (const [x, dx, y, dy] of interlaced ? ADAM7 : [[0, 1, 0, 1]]) {
    left += Math.ceil((height - y) / dy) * (1 + Math.ceil((width - x) / dx) * depth / 2);
  }
  function* zeros(): Generator<Uint8Array> {
    const block = Buffer.alloc(2 ** 22);
    for (; left > 0; left -= block.length) yield block.subarray(0, left);
  }
  const pixels = await buffer(Readable.from(zeros()).pipe(createDeflate({ level: 3 })));
  return png(width, height, [depth, 6, 0, 0, Number(interlaced)], pixels);
}

/** RGB noise, which does not compress. */
export function noisePng(side: number): Uint8Array {
  const rows = randomBytes(side * (1 + 3 * side));
  for (let at = 0; at < rows.length; at += 1 + 3 * side) rows[at] = 0;
  return png(side, side, [8, 2, 0, 0, 0], deflateSync(rows, { level: 0 }));
}

/** Runs of one colour. */
export function runLengthBmp(side: number): Uint8Array {
  const row = join(Buffer.alloc(2 * Math.floor(side / 255), "\xff\0", "latin1"), [
    side % 255,
    0,
    0,
    0,
  ]);
  const pixels = join(Buffer.alloc(side * row.length, row), [0, 1]);
  return join(
    "BM",
    numbers("LE", 4, 58 + pixels.length, 0, 58, 40, side, side),
    numbers("LE", 2, 1, 8),
    numbers("LE", 4, 1, pixels.length, 0, 0, 1, 0, 0x336699),
    pixels,
  );
}

/** Each of its five codes has one symbol, so its pixels take no bits at all. */
export function losslessWebp(side: number): Uint8Array {
  const size = numbers("LE", 4, (side - 1) | (side - 1) << 14 | 1 << 28);
  const stream = join([0x2f], size, numbers("LE", 5, 0x11111 << 3));
  return join("RIFF", numbers("LE", 4, 22), "WEBPVP8L", numbers("LE", 4, 10), stream);
}

/** Grey, in 4:4:4, with one scan of a bit for each block. */
export function progressiveJpeg(side: number): Uint8Array {
  const segment = (marker: number, data: Uint8Array) =>
    join([0xff, marker], numbers("BE", 2, data.length + 2), data);
  return join(
    [0xff, 0xd8],
    segment(0xdb, join([0], Buffer.alloc(64, 1))),
    segment(0xc2, join([8], numbers("BE", 2, side, side), [3, 1, 17, 0, 2, 17, 0, 3, 17, 0])),
    segment(0xc4, join([0, 1], Buffer.alloc(16))),
    segment(0xda, join([3, 1, 0, 2, 0, 3, 0, 0, 0, 0])),
    Buffer.alloc(Math.ceil(3 * Math.ceil(side / 8) ** 2 / 8)),
    [0xff, 0xd9],
  );
}

/** Each of its 2000 frames paints one pixel. */
export function longGif(side: number): Uint8Array {
  const frames = Array.from({ length: 2000 }, (_, index) =>
    join(
      [0x21, 0xf9, 4, 4, 2, 0, 0, 0, 0x2c],
      numbers("LE", 2, index % side, Math.floor(index / side), 1, 1),
      [0, 2, 2, 0x4c, 0x01, 0],
    ));
  const screen = join(numbers("LE", 2, side, side), [0x80, 0, 0, 0, 0, 0, 255, 128, 0]);
  return join("GIF89a", screen, ...frames, ";");
}

export function svg(body: string): Uint8Array {
  return join(`<svg xmlns="http://www.w3.org/2000/svg" width="1000" height="1000">${body}</svg>`);
}
