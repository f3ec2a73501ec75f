import assert from "node:assert/strict";
import sharp from "sharp";
import tiffPlugin from "../../examples/tiff_format.ts";
import { encodeWithSharp, Glide, runRoutine } from "../../mod.ts";
import sample from "../core/executor/sample_routine.ts";
import {
  assertProblem,
  BROWSER,
  FILES,
  pictureFolder,
  startProxy,
  task,
  until,
} from "../proxy/support.ts";
import { meanError } from "../support/pixels.ts";
import { fileOf, scenery } from "../support/scenes.ts";
import { tempDir } from "../support/temp_dir.ts";
import { createProxy } from "../../proxy/mod.ts";

const PHOTO = await fileOf(scenery(320, 200), "png");
const withTiff = (options) => new Glide({ diskCache: false, plugins: [tiffPlugin], ...options });

/** Writes JSON with the pixels' mean, so that nothing but the plugin can make or read it. */
const facts = (changes = {}) => ({
  name: "facts",
  mediaType: "application/json",
  extensions: ["json"],
  async encode(image, settings) {
    const { frames, delays } = await image.pixels();
    const seen = {
      ...settings,
      hasAlpha: image.hasAlpha,
      delays,
      corner: [...frames[0].data.subarray(0, 4)],
    };
    return new TextEncoder().encode(JSON.stringify(seen));
  },
  ...changes,
});
const read = ({ bytes }) => JSON.parse(new TextDecoder().decode(bytes));

Deno.test("a registered format is written by name or extension, also as a default", async () => {
  using temp = tempDir();
  await using glide = withTiff({ defaults: (request) => request.format("tiff") });
  const image = await glide.with().load(PHOTO).submit();
  assert.deepEqual([image.format, image.contentType], ["tiff", "image/tiff"]);
  await using plain = withTiff();
  await plain.with().load(PHOTO).toFile(temp.join("a.TIF"));
  assert.equal((await sharp(temp.join("a.TIF")).metadata()).format, "tiff");
  assert.equal((await plain.with().load(image.bytes).submit()).format, "jpeg");
  await using without = new Glide({ diskCache: false });
  assert.throws(() => without.with().load(PHOTO).format("tiff"), { code: "INVALID_OPTION" });
});

Deno.test("maxBytes, lossless and quality auto work for a registered format", async () => {
  await using glide = withTiff();
  const request = glide.with().load(PHOTO).format("tiff");
  const lengthOf = async (request) => (await request.submit()).bytes.length;
  const most = Math.floor(0.7 * await lengthOf(request)),
    capped = await lengthOf(request.maxBytes(most));
  assert.ok(capped <= most && capped > 0.9 * most, `${capped} of ${most}`);
  await assert.rejects(request.maxBytes(50).submit(), {
    code: "LIMIT_EXCEEDED",
    message: /as tiff/,
  });
  const pixels = (bytes) => glide.with().load(bytes).asBitmap().submit();
  assert.equal(
    meanError(await pixels((await request.lossless().submit()).bytes), await pixels(PHOTO)),
    0,
  );

  // Its numbers are unlike JPEG's, so only a search can find the look that JPEG gets.
  const tiff = glide.registry.formats.at(-1);
  const encode = (image, settings) =>
    tiff.encode(image, { ...settings, quality: Math.ceil(settings.quality ** 2 / 100) });
  glide.registry.replaceFormat({ ...tiff, encode });
  const errorOf = async (request) =>
    meanError(await pixels((await request.submit()).bytes), await pixels(PHOTO));
  const [auto, jpeg] = await Promise.all(
    [request, request.format("jpeg")].map((each) => errorOf(each.quality("auto"))),
  );
  assert.ok(Math.abs(auto / jpeg - 1) < 0.15, `${auto} against ${jpeg}`);
});

Deno.test("an encoder gets what its format holds, and its own options", async () => {
  await using glide = new Glide({ diskCache: false });
  const load = (name) => glide.with().load(FILES[name]).format("facts").skipMemoryCache();
  glide.registry.appendFormat(facts({ options: { level: { min: 1, max: 3 } } }));
  assert.deepEqual(read(await load("logo.png").encoderOptions({ facts: { level: 2 } }).submit()), {
    lossless: false,
    options: { level: 2 },
    hasAlpha: false,
    delays: [0],
    corner: [255, 255, 255, 255],
  });
  assert.throws(
    () => load("logo.png").encoderOptions({ facts: { level: 4 } }),
    /encoderOptions.facts.level/,
  );
  await assert.rejects(load("logo.png").lossless().submit(), /facts cannot be lossless/);
  assert.equal((await load("moving.gif").submit()).frames, 1);
  glide.registry.replaceFormat(facts({ holds: { alpha: true, animation: true, maxSide: 100 } }));
  assert.equal(read(await load("logo.png").submit()).corner[3], 0);
  const moving = await load("moving.gif").submit();
  assert.deepEqual([moving.frames, read(moving).delays], [3, [100, 100, 100]]);
  await assert.rejects(load("photo.png").submit(), /too large for facts/);
});

Deno.test("a format's media type is stored with its results", async () => {
  using temp = tempDir();
  for (const layer of ["local", "resource-disk-cache"]) {
    await using glide = new Glide({ diskCache: { directory: temp.join("cache") } });
    glide.registry.appendFormat(facts());
    const { resource, dataSource } = await glide.with().load(PHOTO).format("facts")
      .diskCacheStrategy("all").execute();
    assert.deepEqual([resource.contentType, dataSource], ["application/json", layer]);
  }
});

Deno.test("an encoder's fault is its own, and what it cannot do is a warning", async () => {
  const warnings = [];
  await using glide = new Glide({
    diskCache: false,
    onEvent: ({ message }) => message && warnings.push(message),
  });
  const tagged = await sharp(PHOTO).withExif({ IFD0: { Artist: "x" } }).jpeg().toBuffer();
  glide.registry.appendFormat(facts({ lossy: { defaultQuality: 5 } }));
  const request = glide.with().load(tagged).format("facts").skipMemoryCache();
  await request.quality("auto").keepMetadata().submit();
  assert.match(warnings.join("\n"), /metadata is left out.*\n.*quality is a guess/);
  for (
    const encode of [() => Promise.reject(new Error("out of ink")), () => Promise.resolve("text")]
  ) {
    glide.registry.replaceFormat(facts({ encode }));
    await assert.rejects(request.submit(), {
      code: "PLUGIN_FAILED",
      message: /the facts encoder failed/,
    });
  }
});

Deno.test("a sharp encoder that refuses a sound picture is not taken for damage, nor the reverse", async () => {
  await using glide = withTiff();
  const encode = (image) =>
    encodeWithSharp(image, (sharp) => sharp.tiff({ tile: true, tileWidth: 17 }));
  glide.registry.appendFormat(facts({ encode }));
  const jpeg = await sharp(PHOTO).jpeg().toBuffer();
  const write = (bytes, format) => glide.with().load(bytes).width(99).format(format).submit();
  await assert.rejects(write(jpeg, "facts"), { code: "PLUGIN_FAILED", message: /facts encoder/ });
  await assert.rejects(write(jpeg.subarray(0, jpeg.length >> 1), "tiff"), {
    code: "CORRUPT_IMAGE",
  });
});

Deno.test("a format whose cost is unbounded runs its routine in a helper process", async () => {
  await using glide = new Glide({ diskCache: false, memory: { maxBytes: 2 ** 31 } });
  const cost = { bytes: 2 ** 20, isUnbounded: true };
  glide.registry.appendFormat(facts({
    cost: () => cost,
    encode: async (_image, _settings, context) =>
      new TextEncoder().encode(JSON.stringify(await runRoutine(sample, {}, cost, context))),
  }));
  for (const source of [PHOTO, { data: new Uint8Array(4), width: 1, height: 1 }]) {
    assert.notEqual(read(await glide.with().load(source).format("facts").submit()).pid, Deno.pid);
  }
});

Deno.test("formats keep their order, one to a name, and a malformed one is refused", async () => {
  await using glide = new Glide({ diskCache: false });
  const { registry } = glide, [jpeg] = registry.formats;
  registry.appendFormat(facts({ name: "jpeg" })).replaceFormat(facts({ name: "png" }))
    .prependFormat(facts({ name: "gif" }));
  assert.deepEqual(registry.formats.map(({ name, extensions }) => `${name}.${extensions[0]}`), [
    "gif.json",
    "jpeg.jpg",
    "png.json",
    "webp.webp",
    "avif.avif",
  ]);
  assert.equal(registry.formats[1], jpeg);
  for (
    const fault of [
      { name: "a b" },
      { name: "auto" },
      { mediaType: "a/b\r\nc: d" },
      { extensions: [".x"] },
      { lossy: {} },
      { encode: 1 },
    ]
  ) {
    assert.throws(() => registry.appendFormat(facts(fault)), { code: "INVALID_OPTION" });
  }
});

Deno.test("the proxy serves a registered format by f, by extension and to a client that names it", async () => {
  await using proxy = startProxy({
    engine: { plugins: [tiffPlugin] },
    presets: { scan: "f=tiff" },
  });
  for (
    const answer of [
      await proxy.load("photo.png", "f=tiff&maxBytes=3000"),
      await proxy.load("photo.png", "preset=scan"),
      await proxy.get("/image.tif?url=photo.png"),
      await proxy.load("photo.png", "", { accept: "image/tiff" }),
    ]
  ) {
    assert.deepEqual([answer.header("content-type"), (await answer.image()).format], [
      "image/tiff",
      "tiff",
    ]);
  }
  assert.equal((await proxy.load("photo.png", "", BROWSER)).header("content-type"), "image/webp");
  assertProblem(await proxy.load("photo.png", "f=tifff"), 400, /one of auto, jpeg.*tiff/);
  proxy.glide.registry.prependFormat(facts());
  assert.equal(
    (await proxy.load("photo.png", "f=facts")).header("content-type"),
    "application/json",
  );
});

Deno.test("refining gives a registered format its own more effort", async () => {
  using folder = pictureFolder();
  await using glide = new Glide({ diskCache: false });
  const encode = (_image, { options }) => Promise.resolve(new Uint8Array(options.tight ? 10 : 20));
  glide.registry.appendFormat(facts({ moreEffort: { tight: true }, encode }));
  await using proxy = createProxy({ glide, directory: folder.pictures, refine: true });
  const lengthOf = async () =>
    (await (await proxy.request("/image?url=photo.png&f=facts")).bytes()).length;
  assert.equal(await lengthOf(), 20);
  await until(async () => await lengthOf() === 10);
});

Deno.test("convert writes the format of a --plugin", async () => {
  using folder = pictureFolder();
  const convert = (...args) =>
    task("convert", [
      folder.join("pictures", "photo.png"),
      "--cache-dir",
      folder.join("cache"),
      ...args,
    ]).ended;
  const done = await convert(
    "--plugin",
    "examples/tiff_format.ts",
    "-f",
    "tiff",
    "-o",
    folder.join("out"),
  );
  assert.equal(done.code, 0, done.stderr);
  assert.equal((await sharp(folder.join("out", "photo.tif")).metadata()).format, "tiff");
  assert.match(
    (await convert("-f", "tiff", "-o", folder.join("out"))).stderr,
    /--format must be one of auto, jpeg/,
  );
  assert.match(
    (await convert("--plugin", "mod.ts", "-o", folder.join("out"))).stderr,
    /must export a plugin/,
  );
});
