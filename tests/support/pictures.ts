import sharp from "sharp";

/** The bytes of a picture of one colour. */
export async function solid(width, height, background = "red", format = "png") {
  const canvas = sharp({ create: { width, height, channels: 3, background } });
  return new Uint8Array(await canvas.toFormat(format).toBuffer());
}

/** The [r, g, b, a] at one point of an EncodedImage, a Bitmap or a file's bytes. */
export async function pixelAt(image, x = 0, y = 0) {
  let { data, width } = image;
  if (!data) {
    const raw = sharp(image.bytes ?? image).toColourspace("srgb").ensureAlpha().raw();
    ({ data, info: { width } } = await raw.toBuffer({ resolveWithObject: true }));
  }
  const at = (y * width + x) * 4;
  return [...data.subarray(at, at + 4)];
}
