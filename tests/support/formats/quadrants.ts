import assert from "node:assert/strict";
import sharp from "sharp";

/** Four colours that tell every turn and mirror apart, in reading order. */
export const COLOURS = [[200, 60, 50], [70, 170, 80], [50, 70, 190], [220, 200, 120]];

/** RGBA pixels in four quadrants. */
export function quadrants(width = 96, height = 64, colours = COLOURS) {
  const data = new Uint8Array(width * height * 4);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [r, g, b, a = 255] = colours[(x < width / 2 ? 0 : 1) + (y < height / 2 ? 0 : 2)];
      data.set([r, g, b, a], (y * width + x) * 4);
    }
  }
  return { data, width, height };
}

/** RGBA pixels of one colour. */
export const plain = (width, height, colour) => quadrants(width, height, Array(4).fill(colour));

/** A sharp pipeline that starts from RGBA pixels. */
export const open = ({ data, width, height }) =>
  sharp(data, { raw: { width, height, channels: 4 } });

/** The same colours as Display P3 numbers, with that profile. */
export async function inDisplayP3(bitmap) {
  const png = await open(bitmap).withIccProfile("p3").png().toBuffer();
  const data = await sharp(png, { ignoreIcc: true }).raw().toBuffer();
  return { ...bitmap, data, icc: (await sharp(png).metadata()).icc };
}

/** Asserts the colour in the middle of each quadrant of a Bitmap. */
export function assertQuadrants({ data, width, height }, colours = COLOURS, tolerance = 4) {
  for (const [index, [r, g, b, a = 255]] of colours.entries()) {
    const x = Math.floor(width * (index % 2 ? 0.75 : 0.25));
    const y = Math.floor(height * (index > 1 ? 0.75 : 0.25));
    const found = [...data.subarray((y * width + x) * 4).subarray(0, 4)];
    const isNear = [r, g, b, a].every((wanted, channel) =>
      (a === 0 && channel < 3) || Math.abs(found[channel] - wanted) <= tolerance
    );
    assert.ok(isNear, `quadrant ${index} is ${found}, not ${[r, g, b, a]}`);
  }
}
