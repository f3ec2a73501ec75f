import assert from "node:assert/strict";
import { mock } from "node:test";
import sharp from "sharp";
import { fill, Glide } from "../../mod.ts";
import { JpegSource } from "../../decoders/jpeg/jpeg_source.ts";
import { SharpSource } from "../../decoders/sharp/sharp_source.ts";
import { skipWithout } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { paint, pictureTest, sharpOf, sizeOf } from "../support/pixels.ts";

const WIDTHS = [320, 480, 640, 960, 1280, 1600];
const photos = Deno.env.get("GLIDE_PHOTOS");

// Its sides are no multiple of JPEG's blocks, and it has detail right up to its edges.
const wave = (x, y) => 128 + 70 * Math.sin(x / 19 + y / 43) + 40 * Math.sin(y / 23);
const picture = sharpOf(
  paint(1807, 1207, (x, y) => [wave(x, y), wave(y, x), x % 400 < 200 ? 60 : 160, 255]),
);
const jpeg = await picture.clone().jpeg({ quality: 90 }).toBuffer();

function countDecodes() {
  const spies = [JpegSource, SharpSource].map((kind) =>
    mock.method(kind.prototype, "openFor").mock
  );
  return {
    /** The widths that were decoded for. */
    widths: () =>
      [...new Set(spies.flatMap(({ calls }) => calls.map((call) => call.arguments[0])))].map((
        { width },
      ) => width),
    [Symbol.dispose]: () => spies.forEach((spy) => spy.restore()),
  };
}

function psnr(a, b) {
  assert.deepEqual(sizeOf(a), sizeOf(b));
  let sum = 0;
  for (let at = 0; at < a.data.length; at++) sum += (a.data[at] - b.data[at]) ** 2;
  return 10 * Math.log10(255 ** 2 / (sum / (a.width * a.height * 3)));
}

async function assertCloseToDirect(name, bytes, widths) {
  await using glide = new Glide({ diskCache: false });
  await using origin = startOrigin(() => new Response(bytes));
  using decodes = countDecodes();
  const source = glide.with().load(origin.url()).asBitmap();
  const derived = await Promise.all(widths.map((width) => source.width(width).submit()));
  const shared = decodes.widths();
  assert.ok(shared.length <= 2, `${name} was decoded for ${shared}`);
  for (const bitmap of derived) {
    const ratio = psnr(bitmap, await source.width(bitmap.width).skipMemoryCache().submit());
    assert.ok(ratio >= 38, `${name} at ${bitmap.width} wide is ${ratio} dB from the direct one`);
  }
  assert.equal(decodes.widths().length, shared.length + widths.length);
  return shared.toSorted((a, b) => a - b);
}

Deno.test("sizes wanted together share decodes, and are within 38 dB of direct ones", async () => {
  const widths = [100, 190, ...WIDTHS];
  assert.deepEqual(await assertCloseToDirect("the JPEG", jpeg, widths), [480, 1600]);
  const png = await picture.clone().png().toBuffer();
  assert.deepEqual(await assertCloseToDirect("the PNG", png, widths), [1600]);
  const turned = await picture.clone().withMetadata({ orientation: 6 }).withIccProfile("p3").jpeg()
    .toBuffer();
  await assertCloseToDirect("the turned picture", turned, [120, 320, 640]);
});

Deno.test("so are those of real photographs", {
  ignore: skipWithout("photographs in GLIDE_PHOTOS", photos),
}, async () => {
  const names = [...Deno.readDirSync(photos)].map(({ name }) => name).filter((name) =>
    /\.(jpg|png)$/.test(name)
  );
  assert.ok(names.length > 0);
  for (const name of names) {
    await assertCloseToDirect(name, await Deno.readFile(`${photos}/${name}`), [
      128,
      280,
      ...WIDTHS,
    ]);
  }
});

pictureTest(
  "a first size keeps no pixels, a second keeps them for the rest, and a trim frees them",
  async (load, glide) => {
    using decodes = countDecodes();
    await load(jpeg).width(WIDTHS[0]).submit();
    assert.ok(glide.stats().intermediates.bytes < 10_000);
    for (const width of WIDTHS.slice(1)) await load(jpeg).width(width).submit();
    assert.equal(decodes.widths().length, 2);
    assert.ok(glide.stats().intermediates.bytes > 1_000_000);
    assert.equal((await load(jpeg).width(1700).submit()).width, 1700);
    assert.equal(decodes.widths().length, 3, "nothing is derived from a smaller picture");
    glide.trimMemory("ui-hidden");
    assert.equal(glide.stats().intermediates.bytes, 0);
  },
);

pictureTest("with no room to keep pixels, later sizes go back to the direct way", async (load) => {
  using decodes = countDecodes();
  for (const width of [100, 110, 120, 130]) await load(jpeg).width(width).submit();
  assert.deepEqual(decodes.widths(), [100, 1600, 120, 130]);
}, { memoryCache: { maxBytes: 500_000 } });

pictureTest(
  "the sizes that share a decode all hear of damage, and outlast one that leaves",
  async (load) => {
    await using origin = startOrigin(({ url }) =>
      new Response(url.endsWith("cut") ? jpeg.subarray(0, 50_000) : jpeg)
    );
    const damaged = await Promise.allSettled(
      WIDTHS.map((width) => load(origin.url("/cut")).width(width).submit()),
    );
    assert.deepEqual(damaged.map(({ reason }) => reason?.code), WIDTHS.map(() => "CORRUPT_IMAGE"));

    const leaving = new AbortController();
    const { openFor } = JpegSource.prototype;
    const { mock: spy } = mock.method(JpegSource.prototype, "openFor", function (...args) {
      leaving.abort();
      return openFor.apply(this, args);
    });
    const outcomes = await Promise.allSettled([
      load(origin.url()).width(900).submit({ signal: leaving.signal }),
      load(origin.url()).width(800).submit(),
    ]);
    spy.restore();
    assert.deepEqual(outcomes.map(({ value, reason }) => value?.width ?? reason.code), [
      "CANCELLED",
      800,
    ]);
  },
);

pictureTest(
  "the pixels of stretched sizes, which libjpeg decodes, serve a plain one",
  async (load) => {
    await using origin = startOrigin(() => new Response(jpeg));
    const stretched = (side) =>
      load(origin.url()).override(4 * side, side / 2).transform(fill()).submit();
    await Promise.all([stretched(90), stretched(60)]);
    using decodes = countDecodes();
    assert.deepEqual(sizeOf(await load(origin.url()).width(45).submit()), [45, 30]);
    assert.deepEqual(decodes.widths(), []);
  },
);

pictureTest("sizes that libjpeg must decode do not get by on the kernel's memory", async (load) => {
  const file = await picture.clone().resize(5000, 5000).jpeg({ progressive: true }).toBuffer();
  await using origin = startOrigin(() => new Response(file));
  const sized = (height) => load(origin.url()).override(400, height).transform(fill()).submit();
  const outcomes = await Promise.allSettled([sized(100), sized(50)]);
  assert.deepEqual(outcomes.map(({ reason }) => reason?.code), [
    "LIMIT_EXCEEDED",
    "LIMIT_EXCEEDED",
  ]);
  assert.equal((await sized(400)).height, 400);
}, { memory: { maxBytes: 256 * 2 ** 20 } });

Deno.test("a progressive JPEG's coefficients count towards its memory", async () => {
  const bytesFor = async (options) => {
    const file = await picture.clone().jpeg(options).toBuffer();
    return new SharpSource(file, "jpeg", await sharp(file).metadata()).decodeCost().bytes;
  };
  const baseline = await bytesFor({});
  assert.equal(await bytesFor({ progressive: true }) - baseline, 1807 * 1207 * 3);
  assert.equal(
    await bytesFor({ progressive: true, chromaSubsampling: "4:4:4" }) - baseline,
    1807 * 1207 * 6,
  );
});
