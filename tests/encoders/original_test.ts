import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import sharp from "sharp";
import { apng } from "../support/formats/apng.ts";
import { losslessJpeg } from "../support/formats/lossless_jpeg.ts";
import { cICP, gAMA } from "../support/formats/png.ts";
import { animationFile, BLUE, meanError, paint, pictureTest, sharpOf } from "../support/pixels.ts";
import { fileOf, scenery } from "../support/scenes.ts";

const photo = scenery(160, 120, { grain: 2 });
const EVERY = ["webp", "jpeg", "png", "gif", "avif"];
const XMP = '<x:xmpmeta xmlns:x="adobe:ns:meta/">secret caption</x:xmpmeta>';
const tagged = () =>
  sharpOf(photo).removeAlpha().withExif({ IFD0: { Artist: "secret name" } }).withXmp(XMP);
const insert = (file, at, text) =>
  Buffer.concat([file.subarray(0, at), Buffer.from(text, "latin1"), file.subarray(at)]);

function pngChunk(type, data) {
  const chunk = Buffer.from(`\0\0\0\0${type}${data}\0\0\0\0`, "latin1");
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk.toString("latin1");
}

const gif = await animationFile([photo, scenery(160, 120, { seed: 9 })], "gif", {
  colours: 2,
  dither: 0,
  delay: [50, 300],
  loop: 3,
});
const TIGHT = {
  jpeg: insert(await tagged().jpeg({ quality: 15 }).toBuffer(), 2, "\xff\xfe\x00\x08secret"),
  webp: await tagged().webp({ quality: 5 }).toBuffer(),
  avif: await tagged().avif({ quality: 10, effort: 0 }).toBuffer(),
  png: insert(
    await tagged().png({ colours: 2, dither: 0, compressionLevel: 9 }).toBuffer(),
    33,
    pngChunk("prVt", "secret"),
  ),
  gif: insert(gif, gif.length - 1, "!\xfe\x06secret\0"),
};

for (const [format, file] of Object.entries(TIGHT)) {
  pictureTest(`a tight ${format} is passed on with its pixels and no metadata`, async (load) => {
    const withTail = format === "avif" ? file : Buffer.concat([file, Buffer.from("secret")]);
    const formats = format === "png" ? ["jpeg", "png"] : format === "gif" ? ["gif"] : EVERY;
    const image = await load(withTail).width(999).format(formats).submit();
    assert.equal(image.format, format);
    assert.ok(image.bytes.length <= file.length);
    assert.ok(file.includes("secret") && !Buffer.from(image.bytes).includes("secret"));
    const { exif, xmp } = await sharp(image.bytes).metadata();
    assert.deepEqual([exif, xmp], [undefined, undefined]);
    const [got, wanted] = await Promise.all(
      [image.bytes, file].map((bytes) => load(bytes).asAnimation().submit()),
    );
    assert.deepEqual([got.delays, got.loop], [wanted.delays, wanted.loop]);
    assert.equal(meanError(got.frames.at(-1), wanted.frames.at(-1)), 0);
  });
}

pictureTest("an animated PNG is passed on only where the result may move", async (load) => {
  const file = apng([paint(256, 256, (x) => [x, 0, 0, 255]), paint(1, 1, () => BLUE)]);
  const image = await load(Buffer.concat([file, Buffer.from("secret")])).format(["png", "gif"])
    .submit();
  assert.deepEqual([image.format, image.frames], ["png", 2]);
  assert.ok(Buffer.from(file).equals(image.bytes));
  assert.equal((await load(file).format("png").submit()).frames, 1);
});

pictureTest(
  "an AVIF of ten bits is passed on from a list, and otherwise gets eight",
  async (load) => {
    const file = await fileOf(photo, "avif", { quality: 10, effort: 0, bitdepth: 10 });
    assert.ok(file.equals((await load(file).format(EVERY).submit()).bytes));
    assert.equal((await sharp((await load(file).submit()).bytes).metadata()).depth, "uchar");
  },
);

pictureTest("a source is not passed on in a format that was not asked for", async (load) => {
  const formatOf = async (request) => (await request.submit()).format;
  const source = load(TIGHT.webp);
  assert.equal(await formatOf(source.format(["jpeg", "webp"])), "webp");
  assert.equal(await formatOf(source.format(["jpeg", "png"])), "jpeg");
  assert.equal(await formatOf(source.format(["jpeg", "png"], { lastResort: ["webp"] })), "jpeg");
  assert.equal(await formatOf(source.format(["jpeg", "webp"]).width(100)), "jpeg");
  assert.equal((await load(TIGHT.gif).format(EVERY).dontAnimate().submit()).frames, 1);
});

pictureTest("a last resort holds what the list cannot, until format is set again", async (load) => {
  const moving = load(TIGHT.gif).width(20).format("jpeg", { lastResort: ["webp"] });
  assert.equal((await moving.submit()).format, "webp");
  assert.equal((await moving.format("jpeg").submit()).format, "jpeg");
  assert.throws(() => moving.format("png", { lastResort: ["bmp"] }), /lastResort.*"bmp"/);
  assert.throws(() => moving.format("png", { prefer: true }), /"prefer"/);
});

pictureTest("preferSource keeps a listed format, and the encoder's own number", async (load) => {
  const sent = async (format) =>
    load(await fileOf(photo, format)).width(80).quality(60)
      .format(["jpeg", "png"], { preferSource: true }).submit();
  assert.equal((await sent("png")).format, "png");
  const named = load(await fileOf(photo, "webp")).width(80).quality(60).format("jpeg");
  assert.deepEqual(await sent("webp"), await named.submit());
});

for (const format of ["jpeg", "webp"]) {
  pictureTest(`a tight ${format} that is turned or in Display P3 does not grow`, async (load) => {
    const large = () => sharpOf(scenery(320, 240, { grain: 6 })).removeAlpha();
    for (const source of [large().withMetadata({ orientation: 6 }), large().withIccProfile("p3")]) {
      const file = await source.toFormat(format, { quality: 40 }).toBuffer();
      const request = load(file).format(EVERY);
      const { bytes } = await request.submit();
      assert.ok(bytes.length <= file.length, `${bytes.length} of ${file.length}`);
      const { exif, icc } = await sharp(bytes).metadata();
      assert.deepEqual([exif, icc], [undefined, undefined]);
      const [got, wanted] = await Promise.all(
        [bytes, file].map((each) => load(each).asBitmap().submit()),
      );
      assert.ok(meanError(got, wanted) < 5);
      assert.ok((await request.quality(90).submit()).bytes.length > file.length);
    }
  });
}

pictureTest("an animated PNG that we correct is not passed on", async (load) => {
  const frames = [paint(256, 256, (x) => [x, 60, 60, 255]), paint(1, 1, () => BLUE)];
  const corrected = [
    apng(frames, { chunks: [gAMA(1)] }),
    apng(frames, { chunks: [cICP(9, 16)] }),
    apng([frames[0], { ...frames[1], left: 256 }]), // Its second frame lies outside.
  ];
  for (const file of corrected) {
    const { bytes } = await load(file).format(["png", "gif"]).submit();
    assert.ok(!Buffer.from(bytes).includes("acTL"));
  }
});

pictureTest(
  "a JPEG that browsers cannot show, or that was mended, is not passed on",
  async (load) => {
    const lossless = await load(losslessJpeg(paint(8, 8, () => BLUE))).submit();
    assert.ok(Buffer.from(lossless.bytes).includes("ffc0", "hex"), "it is a baseline JPEG");
    const mended = await load(TIGHT.jpeg.subarray(0, -2)).submit();
    assert.ok(mended.bytes.length > TIGHT.jpeg.length);
  },
);
