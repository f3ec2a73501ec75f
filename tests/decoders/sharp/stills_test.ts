import assert from "node:assert/strict";
import sharp from "sharp";
import { crop, pad } from "../../../mod.ts";
import { spaceOfProfile } from "../../../decoders/common/icc_profile.ts";
import {
  assertCorners,
  assertPixel,
  BLUE,
  GREEN,
  paint,
  pictureTest,
  quadrants,
  RED,
  sharpOf,
  sizeOf,
  WHITE,
} from "../../support/pixels.ts";

const noise = (width, height) =>
  paint(width, height, (x, y) => [x * y * 37 % 256, x * 91 % 256, y * 53 % 256, 255]);

pictureTest("every common format is read by its bytes", async (load) => {
  for (const format of ["jpeg", "png", "webp", "gif", "avif", "tiff"]) {
    const source = load(
      await sharpOf(quadrants(64, 48)).removeAlpha().toFormat(format, { quality: 95 }).toBuffer(),
    );
    assert.deepEqual({ ...await source.asMetadata().submit() }, {
      width: 64,
      height: 48,
      format,
      frames: 1,
      hasAlpha: format === "gif",
    });
    assertCorners(await source.width(32).asBitmap().submit(), [RED, GREEN, BLUE, WHITE]);
  }
});

pictureTest("each EXIF orientation is undone once, before sizing and cropping", async (load) => {
  const upright = [
    [RED, GREEN, BLUE, WHITE],
    [GREEN, RED, WHITE, BLUE],
    [WHITE, BLUE, GREEN, RED],
    [BLUE, WHITE, RED, GREEN],
    [RED, BLUE, GREEN, WHITE],
    [BLUE, RED, WHITE, GREEN],
    [WHITE, GREEN, BLUE, RED],
    [GREEN, WHITE, RED, BLUE],
  ];
  for (const [index, corners] of upright.entries()) {
    const source = load(
      await sharpOf(quadrants(320, 160)).withMetadata({ orientation: index + 1 }).jpeg().toBuffer(),
    );
    const { bytes, ...sized } = await source.width(40).keepMetadata().format("png").submit();
    assert.deepEqual(sizeOf(sized), [40, index < 4 ? 20 : 80]);
    assertCorners(await load(bytes).asBitmap().submit(), corners);
    for (const format of ["jpeg", "png", "webp", "avif", "gif"]) {
      const { bytes } = await source.width(40).format(format).submit();
      assertCorners(await load(bytes).asBitmap().submit(), corners, 3);
    }
    assertCorners(await source.override(30, 50).centerCrop().asBitmap().submit(), corners);
    const corner = source.transform(crop({ left: 0, top: 0, width: 60, height: 60 }));
    assertCorners(await corner.asBitmap().submit(), Array(4).fill(corners[0]));
  }
});

// A trip through inks comes back only roughly.
const ENCODINGS = {
  "CMYK with a profile": [(image) => image.withIccProfile("cmyk").jpeg(), [180, 90, 60, 255], 16],
  "CMYK without one": [(image) => image.toColourspace("cmyk").jpeg(), [180, 90, 60, 255], 16],
  "wide gamut": [(image) => image.withIccProfile("p3").jpeg(), [200, 40, 30, 255]],
  "wide gamut with alpha": [(image) => image.withIccProfile("p3").png(), [200, 40, 30, 200]],
  "16 bits": [(image) => image.toColourspace("rgb16").png(), [200, 40, 30, 200]],
  "grey": [(image) => image.toColourspace("b-w").jpeg(), [90, 90, 90, 255]],
  "grey with alpha": [(image) => image.toColourspace("b-w").png(), [90, 90, 90, 200]],
  "16-bit grey": [(image) => image.toColourspace("grey16").png(), [90, 90, 90, 255]],
};

for (const [name, [encode, colour, tolerance = 6]] of Object.entries(ENCODINGS)) {
  pictureTest(`colours stay true from ${name}`, async (load) => {
    const source = load(await encode(sharpOf(paint(32, 32, () => colour))).toBuffer());
    assertPixel(await source.asBitmap().submit(), 9, 9, colour, tolerance);
    const { bytes } = await source.width(16).submit();
    assert.equal((await sharp(bytes).metadata()).icc, undefined);
    assertPixel(await load(bytes).asBitmap().submit(), 9, 9, colour, tolerance);
    const framed = source.transform(pad(2, { background: "#a03020" })).asBitmap();
    assertPixel(await framed.submit(), 0, 0, [160, 48, 32, 255], 0);
  });
}

Deno.test("only a profile that is sRGB is taken for it", async () => {
  const profile = async (name) =>
    (await sharp(await sharpOf(quadrants(2, 2)).withIccProfile(name).jpeg().toBuffer()).metadata())
      .icc;
  const srgb = await profile("srgb");
  assert.equal(spaceOfProfile(srgb), "srgb");
  assert.equal(spaceOfProfile(await profile("p3")), "p3");
  assert.equal(spaceOfProfile(await profile("cmyk")), "other");
  for (let length = 0; length < 300; length++) {
    assert.equal(spaceOfProfile(srgb.subarray(0, length)), "other");
  }
});

pictureTest("a file that ends early is corrupt, at any size and in any result", async (load) => {
  for (const format of ["jpeg", "png", "webp", "gif", "avif"]) {
    const whole = await sharpOf(noise(200, 200)).toFormat(
      format,
      format === "avif" ? { effort: 0 } : {},
    ).toBuffer();
    const source = load(whole.subarray(0, Math.floor(whole.length * 0.7)));
    const requests = [
      source,
      source.width(20),
      source.asBitmap(),
      source.asThumbHash(),
      source.override(200, 10).centerCrop(),
    ];
    for (const request of requests) {
      await assert.rejects(
        request.submit(),
        { code: "CORRUPT_IMAGE" },
        `${format} ${requests.indexOf(request)}`,
      );
    }
  }
});

pictureTest("a TIFF's pages are counted, and only the first is shown", async (load) => {
  const pages = await Promise.all(
    [RED, BLUE].map((colour) => sharpOf(paint(16, 16, () => colour)).png().toBuffer()),
  );
  const source = load(await sharp(pages, { join: { animated: true } }).tiff().toBuffer());
  assert.equal((await source.asMetadata().submit()).frames, 2);
  const { frames } = await source.asAnimation().submit();
  assert.equal(frames.length, 1);
  assertPixel(frames[0], 8, 15, RED);
});
