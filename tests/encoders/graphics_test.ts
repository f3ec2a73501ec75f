import assert from "node:assert/strict";
import sharp from "sharp";
import { animationFile, meanError, paint, pictureTest, sharpOf } from "../support/pixels.ts";
import { fileOf, INK, rednessKept, scenery, screenshot } from "../support/scenes.ts";

const screen = screenshot(320, 200);
const png = await fileOf(screen, "png", { compressionLevel: 1 });
const photo = await fileOf(scenery(200, 150));
const chromaOf = async (request) =>
  (await sharp((await request.submit()).bytes).metadata()).chromaSubsampling;

pictureTest("a screenshot keeps its red text in fewer bytes than as a photo", async (load) => {
  for (const formats of [["webp", "jpeg", "png"], ["jpeg", "png"], ["avif", "webp"]]) {
    for (const width of [320, 250]) {
      const request = load(png).width(width);
      const wanted = await request.asBitmap().submit();
      const { bytes } = await request.format(formats).submit();
      assert.ok(await rednessKept(bytes, wanted) > 0.9, `${formats} at ${width}`);
      assert.ok(await rednessKept(await fileOf(wanted, "jpeg"), wanted) < 0.75);
      const asPhoto = await fileOf(wanted, "jpeg", { chromaSubsampling: "4:4:4" });
      assert.ok(bytes.length < asPhoto.length, `${formats} at ${width}`);
    }
  }
});

pictureTest("a screenshot at its own size is no larger than its exact WebP", async (load) => {
  // Smoothed letters have too many shades for a palette, and each repeats exactly.
  const { data } = screenshot(640, 400);
  const shades = paint(640, 400, (x, y) => {
    const [isInk, line] = [data[4 * (640 * y + x)] === INK[0], Math.floor(y / 20)];
    return isInk ? [60 + x % 11 * 20, y % 20 * 9, 11 * line, 255] : [255, 255, 255, 255];
  });
  const request = load(await fileOf(shades)).format(["webp", "jpeg"]);
  const [chosen, exact] = [await request.submit(), await request.lossless().submit()];
  assert.ok(chosen.bytes.length <= exact.bytes.length, `${chosen.bytes.length} bytes`);
});

pictureTest("a few coloured lines beside a photo keep full chroma", async (load) => {
  const { data } = scenery(400, 200, { grain: 4 });
  const page = paint(400, 400, (x, y) => {
    if (y < 200) return [...data.subarray(4 * (400 * y + x), 4 * (400 * y + x + 1))];
    return y % 60 === 0 && x % 8 < 7 ? INK : [255, 255, 255, 255];
  });
  assert.equal(await chromaOf(load(await fileOf(page)).format("jpeg")), "4:4:4");
});

pictureTest("a flat animation stays crisp, and keeps its timing", async (load) => {
  const frames = [3, 5].map((seed) => screenshot(160, 100, seed));
  const gif = await animationFile(frames, "gif", { delay: [40, 900], loop: 2 });
  const image = await load(gif).format(["webp", "gif"]).submit();
  assert.ok(image.bytes.length <= gif.length);
  const got = await load(image.bytes).asAnimation().submit();
  assert.deepEqual([image.format, got.delays, got.loop], ["webp", [40, 900], 2]);
  assert.equal(meanError(got.frames[1], frames[1]), 0);
});

pictureTest("a photo is not taken for a graphic, even in a PNG or cut out", async (load) => {
  const plain = (request) => request.encoderOptions({ webp: { quality: 80 } }).submit();
  for (const request of [load(photo), load(photo).circleCrop()]) {
    const listed = request.format(["webp", "png"]);
    assert.deepEqual(await listed.submit(), await plain(listed));
  }
  assert.equal(await chromaOf(load(photo).format("jpeg")), "4:2:0");
});

pictureTest("a palette is not used where it would turn a gradient into bands", async (load) => {
  const badge = paint(
    256,
    256,
    (x, y) => y < 16 ? [0, 0, 0, 0] : y < 110 ? [9, 9, 9, 255] : [x, (y * 2) % 256, 255 - x, 255],
  );
  const image = await load(await sharpOf(badge).png().toBuffer()).width(200)
    .format(["jpeg", "png"]).submit();
  assert.deepEqual([image.format, (await sharp(image.bytes).metadata()).isPalette], ["png", false]);
});

pictureTest("JPEG keeps full chroma for coloured text, and from quality 90", async (load) => {
  assert.equal(await chromaOf(load(png).format("jpeg")), "4:4:4");
  const saved = await fileOf(screen, "jpeg", { quality: 100, chromaSubsampling: "4:4:4" });
  assert.equal(await chromaOf(load(saved).width(300)), "4:4:4");
  for (const formats of ["jpeg", ["jpeg", "gif"]]) {
    assert.equal(await chromaOf(load(photo).format(formats).quality(89)), "4:2:0");
    assert.equal(await chromaOf(load(photo).format(formats).quality(90)), "4:4:4");
  }
  const manual = { jpeg: { chromaSubsampling: "4:2:0" } };
  assert.equal(
    await chromaOf(load(png).format("jpeg").quality(95).encoderOptions(manual)),
    "4:2:0",
  );
});

pictureTest("a number for a named format gets that lossy encoder, even for text", async (load) => {
  const lengthAt = async (quality) =>
    (await load(png).format("webp").quality(quality).submit()).bytes.length;
  assert.ok(await lengthAt(10) < await lengthAt(60) && await lengthAt(60) < await lengthAt(90));
});

pictureTest("lossless keeps every pixel, in a format that can", async (load) => {
  const palette = await sharp(photo).png({ colours: 16 }).toBuffer();
  const cases = [
    [load(photo).format(["avif", "jpeg", "webp"]), "webp"],
    [load(photo).format("avif").quality(5), "avif"],
    [load(await sharp(photo).jpeg().toBuffer()), "png"],
    [load(palette), "png"],
  ];
  for (const [source, format] of cases) {
    const request = source.width(48).lossless().skipMemoryCache();
    const image = await request.submit();
    assert.equal(image.format, format);
    const pixels = await load(image.bytes).asBitmap().submit();
    assert.equal(meanError(pixels, await request.asBitmap().submit()), 0);
  }
  const jpeg = load(photo).format("jpeg").lossless();
  await assert.rejects(jpeg.submit(), {
    code: "INVALID_OPTION",
    message: /jpeg cannot be lossless/,
  });
  assert.equal((await jpeg.lossless(false).submit()).format, "jpeg");
});
