import assert from "node:assert/strict";
import sharp from "sharp";
import { Bitmap, Glide } from "../../mod.ts";

export const RED = [255, 0, 0, 255];
export const GREEN = [0, 255, 0, 255];
export const BLUE = [0, 0, 255, 255];
export const WHITE = [255, 255, 255, 255];
export const CLEAR = [0, 0, 0, 0];

/** A test whose body gets `load` of a Glide of its own, and that Glide. */
export function pictureTest(name, body, options = {}) {
  Deno.test(name, async () => {
    await using glide = new Glide({ diskCache: false, ...options });
    await body((model) => glide.with().load(model), glide);
  });
}

/** A Bitmap whose pixels are `colourAt(x, y)`. */
export function paint(width, height, colourAt) {
  const data = new Uint8Array(width * height * 4);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) data.set(colourAt(x, y), (y * width + x) * 4);
  }
  return new Bitmap({ data, width, height });
}

/** Red and green above, blue and white below. */
export function quadrants(width, height) {
  const rows = [[RED, GREEN], [BLUE, WHITE]];
  return paint(
    width,
    height,
    (x, y) => rows[Math.floor(2 * y / height)][Math.floor(2 * x / width)],
  );
}

/** A sharp pipeline on a Bitmap. */
export function sharpOf({ data, width, height }) {
  return sharp(data, { raw: { width, height, channels: 4 } });
}

/** The bytes of a GIF or lossless WebP of these Bitmaps. */
export async function animationFile(frames, format = "gif", timing = {}) {
  const files = await Promise.all(frames.map((frame) => sharpOf(frame).png().toBuffer()));
  const options = { effort: 1, lossless: true, ...timing };
  return await sharp(files, { join: { animated: true } }).toFormat(format, options).toBuffer();
}

export const sizeOf = ({ width, height }) => [width, height];

/** Asserts the RGBA at one point of a Bitmap. Of a clear pixel, only the alpha counts. */
export function assertPixel({ data, width }, x, y, expected, tolerance = 8) {
  const got = [...data.subarray((y * width + x) * 4, (y * width + x + 1) * 4)];
  const channels = expected[3] === 0 ? [3] : [0, 1, 2, 3];
  assert.ok(
    channels.every((channel) => Math.abs(got[channel] - expected[channel]) <= tolerance),
    `the pixel at ${x}, ${y} is ${got}, not ${expected}`,
  );
}

/** Asserts the colours near the corners: top left, top right, bottom left, bottom right. */
export function assertCorners(bitmap, colours, inset = 1) {
  const [right, bottom] = [bitmap.width - 1 - inset, bitmap.height - 1 - inset];
  [[inset, inset], [right, inset], [inset, bottom], [right, bottom]]
    .forEach(([x, y], index) => assertPixel(bitmap, x, y, colours[index]));
}

/** The mean difference of two Bitmaps of one size, with colours weighted by their alpha. */
export function meanError(a, b) {
  assert.deepEqual(sizeOf(a), sizeOf(b));
  const seen = ({ data }, at) => at % 4 === 3 ? data[at] : data[at] * data[at | 3] / 255;
  let sum = 0;
  for (let at = 0; at < a.data.length; at++) sum += Math.abs(seen(a, at) - seen(b, at));
  return sum / a.data.length;
}
