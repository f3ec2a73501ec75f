import assert from "node:assert/strict";
import { Bitmap, EncodedImage, GlideError, Picture } from "../../../mod.ts";
import { pixelAt } from "../../support/pictures.ts";
import { failureOf, mapStore, ready, RED, rig } from "../../support/rig.ts";

const green = () =>
  Picture.from(new Bitmap({ data: Uint8Array.of(0, 255, 0, 255), width: 1, height: 1 }));

class Colour {
  constructor(rgb) {
    this.rgb = rgb;
  }
}
const colourTranscoder = {
  async transcode(picture, context) {
    const { data } = await context.transcode(picture, Bitmap);
    return new Colour([...data.subarray(0, 3)]);
  },
};

Deno.test("prepended decoders go before the built-in ones, and appended ones after", async () => {
  await using t = rig();
  const tried = [];
  const noting = (name, decode) => ({ decode: () => (tried.push(name), decode()) });
  t.glide.registry
    .prependDecoder(Uint8Array, noting("declines", () => undefined))
    .prependDecoder(Uint8Array, noting("throws", () => JSON.parse("{")))
    .prependDecoder(Uint8Array, { handles: () => false, ...noting("skipped", green) })
    .appendDecoder(Uint8Array, noting("last", green));
  assert.deepEqual(await pixelAt(await t.load(RED).submit()), [255, 0, 0, 255]);
  assert.deepEqual(tried, ["throws", "declines"]);
  assert.deepEqual(await pixelAt(await t.load(Uint8Array.of(1, 2, 3)).asBitmap().submit()), [
    0,
    255,
    0,
    255,
  ]);
});

Deno.test("replaceDecoder leaves only the new decoder", async () => {
  await using t = rig();
  t.glide.registry.replaceDecoder(Uint8Array, { decode: () => undefined });
  assert.equal((await failureOf(t.load(RED).submit())).code, "UNSUPPORTED_FORMAT");
});

Deno.test("a decoder whose pixels fail to render gives way to the next", async () => {
  await using t = rig();
  const header = {
    width: 1,
    height: 1,
    format: "odd",
    frames: 1,
    animated: false,
    hasAlpha: false,
  };
  const read = () => Promise.reject(new GlideError("CORRUPT_IMAGE", "it is damaged"));
  t.glide.registry.prependDecoder(Uint8Array, { decode: () => new Picture(header, { read }) });
  assert.equal((await t.load(RED).submit()).width, 40);
});

Deno.test("a loader's own data class finds its decoder, and without one the load says so", async () => {
  await using t = rig();
  class Swatch {}
  class FineSwatch extends Swatch {}
  t.glide.registry.append(Number, FineSwatch, () => ({
    buildLoadData: (id) => ({
      key: `swatch:${id}`,
      fetcher: { dataSource: "local", loadData: () => Promise.resolve(new FineSwatch()) },
    }),
  }));
  const error = await failureOf(t.load(7).submit());
  assert.equal(error.code, "UNSUPPORTED_FORMAT");
  assert.match(error.message, /FineSwatch.*appendDecoder/);
  t.glide.registry.appendDecoder(Swatch, { decode: green });
  assert.deepEqual(await pixelAt(await t.load(7).asBitmap().submit()), [0, 255, 0, 255]);
});

Deno.test("the first transcoder that makes the type, or a subtype, is used", async () => {
  await using t = rig();
  class Shade extends Colour {}
  t.glide.registry
    .appendTranscoder(Shade, { transcode: () => new Shade("first") })
    .appendTranscoder(Colour, colourTranscoder);
  assert.equal((await t.load(ready("a")).as(Colour).submit()).rgb, "first");
  t.glide.registry.prependTranscoder(Colour, colourTranscoder);
  assert.deepEqual((await t.load(ready("b")).as(Colour).submit()).rgb, [255, 0, 0]);
  assert.equal((await t.load(ready("b")).as(Shade).submit()).rgb, "first");
});

Deno.test("a type that nothing makes fails before any download", async () => {
  await using t = rig();
  const error = await failureOf(t.load(ready("a")).as(Colour).submit());
  assert.match(error.message, /Colour.*appendTranscoder/);
  assert.equal(t.fetches.length, 0);
});

Deno.test("a result is stored only if it has an encoder, and the load succeeds either way", async () => {
  await using t = rig({ diskCache: mapStore() });
  t.glide.registry.appendTranscoder(Colour, colourTranscoder);
  const request = t.load(ready("a")).as(Colour).diskCacheStrategy("resource").skipMemoryCache();
  await request.submit();
  assert.equal((await request.execute()).dataSource, "remote");

  t.glide.registry.appendEncoder(Colour, {
    key: "colour/1",
    encode: ({ rgb }) => ({ bytes: Uint8Array.from(rgb), meta: null }),
    decode: ({ bytes }) => new Colour([...bytes]),
  });
  await request.submit();
  const { dataSource, resource } = await request.execute();
  assert.equal(dataSource, "resource-disk-cache");
  assert.deepEqual(resource, new Colour([255, 0, 0]));
});

Deno.test("an encoder that throws is reported, and the load still succeeds", async () => {
  await using t = rig({ diskCache: mapStore() });
  const encode = () => Promise.reject(new Error("cannot encode"));
  t.glide.registry.prependEncoder(EncodedImage, { key: "bad", compact: true, encode, decode() {} });
  assert.equal((await t.load(ready("a")).submit()).width, 40);
  await t.glide.close();
  assert.deepEqual(t.reported.map(({ message }) => message), ["cannot encode"]);
});

Deno.test("a transformation that throws fails the load without trying other decoders", async () => {
  await using t = rig();
  let fellThrough = false;
  t.glide.registry.appendDecoder(Uint8Array, { decode: () => (fellThrough = true, green()) });
  const error = await failureOf(
    t.load(RED).transform({ key: "boom", transform: () => JSON.parse("{") }).submit(),
  );
  assert.equal(error.code, "PLUGIN_FAILED");
  assert.equal(fellThrough, false);
});

Deno.test("a plugin's option reaches its decoder and is part of the key", async () => {
  await using t = rig();
  const seen = [];
  t.glide.registry.prependDecoder(Uint8Array, {
    decode: (_, { options }) => void seen.push(options.custom.page),
  });
  for (const page of [1, 2, 1]) await t.load(RED).option("page", page).submit();
  assert.deepEqual(seen, [1, 2]);
});

Deno.test("a transcoder that declines passes the turn, and the load fails if all do", async () => {
  class Width {}
  await using t = rig();
  t.glide.registry.appendTranscoder(Width, { transcode: () => undefined });
  await assert.rejects(t.load(ready("a")).as(Width).submit(), {
    code: "NO_LOADER",
    message: /declined/,
  });
  t.glide.registry.appendTranscoder(Width, { transcode: ({ width }) => ({ width }) });
  assert.deepEqual(await t.load(ready("a")).as(Width).submit(), { width: 40 });
});

Deno.test("every option() is in the key, whatever its name", async () => {
  class Seen {}
  await using t = rig();
  t.glide.registry.appendTranscoder(Seen, {
    transcode: (_, { options }) => ({ ...options.custom }),
  });
  for (
    const [name, values] of Object.entries({
      video: ["poster", "clip", true],
      decodeTimeout: [500, 600],
    })
  ) {
    for (const value of values) {
      assert.deepEqual(
        await t.load(ready("a")).allowVideo().option(name, value).as(Seen).submit(),
        { video: true, [name]: value },
      );
    }
  }
});
