import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Glide } from "../../mod.ts";
import { skipWithout } from "../support/needs.ts";
import { solid } from "../support/pictures.ts";
import { animationFile, paint, pictureTest, sharpOf } from "../support/pixels.ts";
import { fileOf, scenery, screenshot } from "../support/scenes.ts";
import { realScore, SSIMULACRA2 } from "../support/ssimulacra.ts";

const LOSSY = ["jpeg", "webp", "avif"];
const photo = scenery(256, 160);
const lengthOf = async (request) => (await request.submit()).bytes.length;
const judged = { ignore: skipWithout("ssimulacra2_rs", SSIMULACRA2) };

Deno.test("from a list, one quality has one look in every format", judged, async () => {
  await using glide = new Glide({ diskCache: false });
  const source = glide.with().load(photo);
  for (const request of [source, source.quality(60), source.quality(92)]) {
    const scores = [];
    for (const format of LOSSY) {
      scores.push(await realScore(photo, (await request.format([format, "gif"]).submit()).bytes));
    }
    assert.ok(Math.max(...scores) - Math.min(...scores) < 7, `${scores}`);
  }
});

Deno.test("an automatic quality scores from 70 to 78, whatever the grain", judged, async () => {
  await using glide = new Glide({ diskCache: false });
  for (const picture of [scenery(256, 160, { grain: 0.3 }), scenery(256, 160, { grain: 2.5 })]) {
    for (const format of LOSSY) {
      const { bytes } = await glide.with().load(picture).format(format).quality("auto").submit();
      const score = await realScore(picture, bytes);
      assert.ok(score >= 70 && score <= 78, `${format} scores ${score}`);
    }
  }
});

pictureTest("with a named format, the quality is the encoder's own number", async (load) => {
  const small = scenery(64, 48);
  for (const [format, effort] of [["jpeg"], ["webp", 2], ["avif", 3]]) {
    const wanted = await fileOf(small, format, { quality: 45, effort });
    const manual = { [format]: { quality: 45 } };
    assert.equal(await lengthOf(load(small).format(format).quality(45)), wanted.length);
    const listed = load(small).format([format, "gif"]).quality("auto").encoderOptions(manual);
    assert.equal(await lengthOf(listed), wanted.length);
  }
});

pictureTest("an automatic quality takes any shape, transparency and motion", async (load) => {
  const auto = (model) => load(model).format("webp").quality("auto");
  for (const [width, height] of [[1, 1], [16, 16], [400, 3], [17, 301]]) {
    const image = await auto(scenery(width, height)).submit();
    assert.deepEqual([image.width, image.height], [width, height]);
  }
  const circle = await auto(photo).circleCrop().submit();
  assert.equal((await load(circle.bytes).asBitmap().submit()).data[3], 0);
  const moving = await animationFile([scenery(64, 64), scenery(64, 64, { seed: 2 })], "webp");
  assert.equal((await auto(moving).submit()).frames, 2);
  const grey = await sharpOf(photo).removeAlpha().toColourspace("b-w").png().toBuffer();
  assert.ok(await lengthOf(auto(grey).format("jpeg")) < grey.length / 2);
  assert.ok(await lengthOf(auto(paint(99, 99, () => [9, 9, 9, 255])).format("jpeg")) < 999);
});

pictureTest("maxBytes gives the highest quality that fits, and raises none", async (load) => {
  for (const format of LOSSY) {
    const request = load(scenery(96, 64)).format(format);
    const maxBytes = await lengthOf(request.quality(40));
    const fitted = await lengthOf(request.maxBytes(maxBytes));
    assert.ok(fitted <= maxBytes && fitted > await lengthOf(request.quality(36)), format);
    assert.deepEqual(await request.maxBytes(1e6).submit(), await request.submit());
  }
});

pictureTest("maxBytes holds for palettes, graphics, animations and metadata", async (load) => {
  const frames = [scenery(64, 64), scenery(64, 64, { seed: 2 })];
  const caption = `<x:xmpmeta xmlns:x="adobe:ns:meta/">${"caption ".repeat(99)}</x:xmpmeta>`;
  const requests = [
    load(photo).format("png"),
    load(await animationFile(frames)).width(60).format("gif"),
    load(await animationFile(frames)).width(60).format("webp").quality("auto"),
    load(screenshot(200, 120)).width(150).format(["webp", "jpeg", "png"]),
    load(await sharpOf(photo).withXmp(caption).jpeg().toBuffer()).width(200).keepMetadata(),
  ];
  let image;
  for (const request of requests) {
    const usual = await request.submit();
    const maxBytes = Math.round(usual.bytes.length * 0.7);
    image = await request.maxBytes(maxBytes).submit();
    assert.ok(image.bytes.length <= maxBytes);
    assert.deepEqual([image.width, image.frames], [usual.width, usual.frames]);
  }
  assert.ok(Buffer.from(image.bytes).includes(caption));
});

pictureTest("a size that nothing meets is an error that says what would do", async (load) => {
  const request = load(photo).format(["jpeg", "webp"]);
  const { code, message } = await request.maxBytes(50).submit().catch((error) => error);
  assert.equal(code, "LIMIT_EXCEEDED");
  const least = Number(/at least (\d+) bytes, as webp, but maxBytes is 50/.exec(message)[1]);
  assert.equal(await lengthOf(request.maxBytes(least)), least);
  await assert.rejects(request.lossless().maxBytes(5000).submit(), /as lossless webp/);
  for (const bad of [0, 1.5, "9"]) assert.throws(() => request.maxBytes(bad), /maxBytes/);
  assert.throws(() => request.quality("best"), /1 to 100, or "auto"/);
});

pictureTest(
  "of a list, AVIF is passed over where its encoder would not fit in memory",
  async (load) => {
    const request = load(await solid(2400, 2400, "red", "jpeg")).format(["avif", "jpeg"]);
    assert.equal((await request.width(2300).submit()).format, "jpeg");
    assert.equal((await request.width(32).submit()).format, "avif");
  },
  { memory: { maxBytes: 512 * 2 ** 20 } },
);

pictureTest("a best effort at maxBytes never fails, and leaves a PNG as it is", async (load) => {
  const [jpeg, png] = [load(photo).format("jpeg"), load(photo).format("png")];
  const tried = (request, bytes) => request.maxBytes(bytes, { bestEffort: true }).submit();
  assert.deepEqual(await tried(jpeg, 3000), await jpeg.maxBytes(3000).submit());
  assert.deepEqual(await tried(jpeg, 10), await jpeg.quality(1).submit());
  assert.deepEqual(await tried(png, 3000), await png.submit());
});
