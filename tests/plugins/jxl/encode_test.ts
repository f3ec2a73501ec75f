import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import sharp from "sharp";
import { Animation, Glide } from "../../../mod.ts";
import { jxlPlugin } from "../../../plugins/jxl/mod.ts";
import { writeWithMagick } from "../../support/formats/jxl.ts";
import {
  animationFile,
  assertPixel,
  meanError,
  paint,
  RED,
  sharpOf,
  sizeOf,
} from "../../support/pixels.ts";
import { scenery } from "../../support/scenes.ts";
import { runDeno } from "../../support/script.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { isJxl, jxlTest, MOVING_BAR } from "./support.ts";

const photo = scenery(96, 64);
const veiled = paint(
  48,
  32,
  (x, y) => [5 * x, 8 * y, x * y & 255, x < 16 ? 0 : x > 32 ? 255 : 8 * y],
);
const alphaOf = ({ data }) => data.filter((_, index) => index % 4 === 3);

jxlTest("a photo is written as a JPEG XL that looks like it", async (load, warnings) => {
  const { bytes, format, contentType } = await load(photo).format("jxl").submit();
  assert.deepEqual([isJxl(bytes), format, contentType, warnings], [true, "jxl", "image/jxl", []]);
  assert.ok(meanError(await load(bytes).asBitmap().submit(), photo) < 8);
});

Deno.test("without the plugin, the format is refused", async () => {
  await using glide = new Glide({ diskCache: false });
  await assert.rejects(async () => await glide.with().load(photo).format("jxl").submit(), {
    code: "INVALID_OPTION",
  });
});

jxlTest("a higher quality takes more bytes, and even 100 is lossy", async (load) => {
  const jxl = load(photo).format("jxl");
  const sizes = [];
  for (const request of [jxl.quality(1), jxl, jxl.quality(100), jxl.lossless()]) {
    sizes.push((await request.submit()).bytes.length);
  }
  assert.deepEqual(sizes, [...new Set(sizes)].sort((a, b) => a - b));
});

jxlTest("lossless keeps every pixel at any effort, even the colours under alpha", async (load) => {
  const jxl = load(veiled).format("jxl");
  const efforts = [1, 9].map((effort) => jxl.encoderOptions({ jxl: { lossless: true, effort } }));
  for (const request of [jxl.lossless(), ...efforts]) {
    const { bytes } = await request.submit();
    assert.deepEqual([...(await load(bytes).asBitmap().submit()).data], [...veiled.data]);
  }
  await assert.rejects(async () => await jxl.encoderOptions({ jxl: { effort: 10 } }).submit(), {
    code: "INVALID_OPTION",
  });
});

jxlTest("a lossy file keeps its alpha exactly, and an opaque one has none", async (load) => {
  const { bytes } = await load(veiled).format("jxl").quality(30).submit();
  assert.deepEqual([...alphaOf(await load(bytes).asBitmap().submit())], [...alphaOf(veiled)]);
  const opaque = await load(photo).format("jxl").submit();
  assert.equal((await load(opaque.bytes).asMetadata().submit()).hasAlpha, false);
});

jxlTest("every level of a grey picture is kept", async (load) => {
  const ramp = paint(256, 2, (x) => [x, x, x, 255]);
  const file = await sharpOf(ramp).removeAlpha().toColourspace("b-w").png().toBuffer();
  const { bytes } = await load(file).format("jxl").lossless().submit();
  assert.equal(meanError(await load(bytes).asBitmap().submit(), ramp), 0);
});

jxlTest("one pixel, and sides too long for the other formats, can be written", async (load) => {
  for (const size of [[1, 1], [66_000, 1], [1, 66_000]]) {
    const { bytes } = await load(paint(...size, () => RED)).format("jxl").submit();
    const shown = await load(bytes).asBitmap().submit();
    assert.deepEqual(sizeOf(shown), size);
    assertPixel(shown, size[0] - 1, size[1] - 1, RED);
  }
});

jxlTest("an animation keeps its timing and loop count, and leaves no trail", async (load) => {
  const delays = [30, 70, 1234];
  const file = await animationFile(MOVING_BAR, "webp", { delay: delays, loop: 3 });
  const { bytes, frames } = await load(file).format("jxl").submit();
  const shown = await load(bytes).as(Animation).submit();
  assert.deepEqual([frames, shown.delays, shown.loop], [3, delays, 3]);
  assert.deepEqual(
    shown.frames.map((frame) => [...alphaOf(frame)]),
    MOVING_BAR.map((frame) => [...alphaOf(frame)]),
  );
});

const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/">${
  "A caption, déjà vu. ".repeat(5000)
}</x:xmpmeta>`;
const tagged = (image) => image.withExif({ IFD0: { Artist: "A painter" } }).withXmp(XMP);

jxlTest("EXIF and XMP are kept only when asked, and the picture stays upright", async (load) => {
  const file = await tagged(sharpOf(photo).withMetadata({ orientation: 6 })).png().toBuffer();
  const jxl = load(file).format("jxl").lossless();
  const [plain, kept] = [await jxl.submit(), await jxl.keepMetadata().submit()];
  assert.doesNotMatch(Buffer.from(plain.bytes).toString("latin1"), /A painter|A caption/);
  const shown = await load(kept.bytes).asBitmap().submit();
  assert.deepEqual(sizeOf(shown), [64, 96]);
  assert.equal(meanError(shown, await load(plain.bytes).asBitmap().submit()), 0);
  const copy = await load(kept.bytes).keepMetadata().format("png").submit();
  const { exif, xmp } = await sharp(copy.bytes).metadata();
  assert.ok(exif.includes("A painter") && xmp.includes(XMP));
});

jxlTest("an animation's metadata is left out with a warning", async (load, warnings) => {
  const file = await tagged(sharp(await animationFile(MOVING_BAR), { animated: true })).webp()
    .toBuffer();
  assert.equal((await load(file).format("jxl").keepMetadata().submit()).frames, 3);
  assert.match(warnings.join(), /metadata is left out/);
});

jxlTest("maxBytes lowers the quality until the file fits", async (load) => {
  const jxl = load(photo).format("jxl");
  const limit = Math.round(0.7 * (await jxl.submit()).bytes.length);
  const { bytes } = await jxl.maxBytes(limit).submit();
  assert.ok(isJxl(bytes) && bytes.length <= limit && bytes.length > 0.8 * limit);
  await assert.rejects(jxl.maxBytes(10).submit(), { code: "LIMIT_EXCEEDED" });
});

jxlTest("toFile takes the format from .jxl", async (load) => {
  using folder = tempDir();
  await load(photo).toFile(folder.join("a.jxl"));
  assert.ok(isJxl(await Deno.readFile(folder.join("a.jxl"))));
});

jxlTest(
  "a JPEG XL source with no format asked gives what it does without the plugin",
  async (load) => {
    await using plain = new Glide({ diskCache: false });
    for (const [picture, format] of [[photo, "jpeg"], [veiled, "png"]]) {
      const { bytes } = await load(picture).format("jxl").submit();
      const result = await load(bytes).submit();
      assert.equal(result.format, format);
      assert.deepEqual(result.bytes, (await plain.with().load(bytes).submit()).bytes);
    }
  },
);

Deno.test("a long encode is stopped at its deadline, and gives its core back", async () => {
  await using glide = new Glide({
    diskCache: false,
    plugins: [jxlPlugin()],
    concurrency: { cpu: 1 },
  });
  const jxl = glide.with().load(photo).format("jxl");
  const long = jxl.override(2000).centerCrop().lossless().encoderOptions({ jxl: { effort: 9 } });
  await assert.rejects(long.renderTimeout(1500).submit(), { code: "TIMEOUT" });
  // The encode would take a minute, and the next one has no other core.
  assert.ok(isJxl((await jxl.submit({ signal: AbortSignal.timeout(20_000) })).bytes));
});

Deno.test("where no Worker can start, the encoder and the decoders share the thread", async () => {
  const bmp = await writeWithMagick("BMP", [paint(2, 2, () => RED)]);
  const steps = [
    `await load(new Uint8Array([${bmp}])).submit();`,
    `await load(new Bitmap({ width: 1, height: 1, data: new Uint8Array(4) })).format("jxl").submit();`,
  ];
  for (const order of [steps, steps.toReversed()]) {
    const script = `
      import { Worker } from "node:worker_threads";
      import { Bitmap, Glide } from "./mod.ts";
      import { jxlPlugin } from "./plugins/jxl/mod.ts";
      Worker.prototype.unref = function () {
        this.terminate();
        throw new Error("no Workers");
      };
      const onEvent = ({ type, message }) => type === "warning" && console.log(message);
      await using glide = new Glide({ diskCache: false, plugins: [jxlPlugin()], onEvent });
      const load = (model) => glide.with().load(model);
      ${order.join("")}`;
    const warnings = (await runDeno(["eval", script])).join();
    assert.match(warnings, /JPEG XL encoder runs on the main thread/);
    assert.match(warnings, /ImageMagick decoder runs on the main thread/);
  }
});
