import assert from "node:assert/strict";
import { FileTarget, Glide, Lifecycle } from "../../../mod.ts";
import { BLUE, broken, failureOf, Pic, ready, recorder, RED, rig } from "../../support/rig.ts";
import { tempDir } from "../../support/temp_dir.ts";

const describe = async (request) => {
  const { width, height, format } = await request.submit();
  return `${width}x${height} ${format}`;
};

Deno.test("a builder is never changed by its methods", async () => {
  await using t = rig();
  const base = t.load(RED);
  const small = base.width(10);
  small.format("webp");
  assert.deepEqual([await describe(small), await describe(base)], ["10x5 png", "40x20 png"]);
});

Deno.test("transformations add up in call order, and the three fits replace one another", async () => {
  await using t = rig();
  assert.equal(await describe(t.load(RED).width(10).rotate(90)), "5x10 png");
  assert.equal(await describe(t.load(RED).rotate(90).width(10)), "10x20 png");
  assert.equal(await describe(t.load(RED).override(10).centerCrop().fitCenter()), "10x5 png");
  assert.equal(await describe(t.load(RED).override(10).centerInside().centerCrop()), "10x10 png");
  assert.equal(await describe(t.load(RED).rotate(90).dontTransform()), "40x20 png");
});

Deno.test("width and height make a box together, and override takes their place", async () => {
  await using t = rig();
  assert.equal(await describe(t.load(RED).width(20).height(5)), "10x5 png");
  assert.equal(await describe(t.load(RED).width(400)), "40x20 png");
  assert.equal(await describe(t.load(RED).width(10).override(80, 40)), "80x40 png");
  assert.equal(await describe(t.load(RED).override(80, 40).height(5)), "10x5 png");
});

Deno.test("apply copies only what was set, and defaults yield to it", async () => {
  await using t = rig({ defaults: (builder) => builder.format("jpeg").override(10).fitCenter() });
  assert.equal(await describe(t.load(RED)), "10x5 jpeg");
  const crop = t.glide.with().asImage().centerCrop();
  assert.equal(await describe(t.load(RED).format("webp").apply(crop)), "10x10 webp");
  assert.equal(await describe(t.load(RED).apply((builder) => builder.override(20))), "20x10 jpeg");

  using page = new Lifecycle();
  const manager = t.glide.with(page).applyDefaultRequestOptions((builder) => builder.format("gif"));
  assert.deepEqual([await describe(manager.load(RED)), await describe(t.load(RED))], [
    "10x5 gif",
    "10x5 jpeg",
  ]);
  await t.load(ready("a")).submit();
  assert.equal(t.fetches[0].context.priority, "normal");
});

Deno.test("a bad option throws at the call, naming itself and what it takes", async () => {
  await using t = rig();
  const bad = {
    width: [0, 1.5, "10"],
    height: [-1, NaN],
    override: [-2, Infinity],
    quality: [0, 101],
    format: ["bmp", []],
    priority: ["urgent"],
    diskCacheStrategy: ["ALL"],
    downsample: ["x"],
    timeout: [0, { connect: 5 }, null],
    signature: [{}],
    background: ["not a colour"],
    frame: [-1],
    thumbnail: [2, "a.png"],
    transform: [{}],
    transition: [300],
    apply: [{ width: 5 }],
    onProgress: [1],
  };
  for (const [option, values] of Object.entries(bad)) {
    for (const value of values) {
      assert.throws(() => t.load(RED)[option](value), {
        code: "INVALID_OPTION",
        message: new RegExp(`${option}.* must be`),
      });
    }
  }
  assert.throws(() => t.load(RED).into({}), { code: "INVALID_OPTION" });
  assert.throws(() => t.glide.with().asBitmap().into(recorder()), /call load\(model\) first/);
  assert.equal((await failureOf(t.glide.with().asBitmap().submit())).code, "INVALID_OPTION");
  assert.throws(() => t.glide.with("me"), /An owner must be a Lifecycle/);
  assert.throws(() => t.glide.trimMemory("lots"), { code: "INVALID_OPTION" });
});

Deno.test("a bad or misspelt setting of Glide is named", () => {
  const cases = [
    [{ diskcache: false }, /diskcache/],
    [{ limits: { maxPixel: 1 } }, /maxPixel/],
    [{ limits: { maxFrames: 0 } }, /limits\.maxFrames/],
    [{ memoryCache: { maxBytes: "1 GB" } }, /memoryCache\.maxBytes/],
    [{ diskCache: "./cache" }, /diskCache/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => new Glide(options), { code: "INVALID_OPTION", message });
  }
});

Deno.test("init configures the default instance, and instances share nothing", async () => {
  await using byDefault = Glide.init({ diskCache: false, limits: { maxSourceBytes: 10 } });
  await using own = new Glide({ diskCache: false });
  assert.equal(Glide.get(), byDefault);
  assert.equal(Glide.with(), byDefault.with());
  await own.with().load(RED).submit();
  assert.equal((await failureOf(Glide.with().load(RED).submit())).code, "LIMIT_EXCEEDED");
});

Deno.test("closing cancels waiting loads and refuses new ones", async () => {
  const t = rig();
  const waiting = failureOf(t.load(new Pic("a")).submit());
  const fetch = await t.fetchOf("a");
  await t.glide.close();
  assert.equal(fetch.signal.aborted, true);
  assert.match((await waiting).message, /its Glide was closed/);
  assert.equal(
    (await failureOf(t.glide.with(new Lifecycle()).load(RED).submit())).code,
    "CANCELLED",
  );
});

Deno.test("a FileTarget makes its folder, holds the latest image and leaves nothing else", async () => {
  using dir = tempDir();
  await using t = rig();
  const target = new FileTarget(dir.join("new", "out.png"));
  await t.load(RED).into(target).done;
  await t.load(BLUE).width(10).thumbnail(0.5).into(target).done;
  const expected = await t.load(BLUE).width(10).submit();
  assert.deepEqual(await Deno.readFile(target.path), new Uint8Array(expected.bytes));

  assert.equal((await failureOf(t.load(broken("a")).into(target).done)).code, "NOT_FOUND");
  assert.deepEqual(await Deno.readFile(target.path), new Uint8Array(expected.bytes));
  assert.match(
    (await failureOf(t.load(RED).into(new FileTarget(dir.join("new"))).done)).message,
    /Could not write/,
  );
  assert.deepEqual(
    [dir.path, dir.join("new")].flatMap((path) =>
      [...Deno.readDirSync(path)].map(({ name }) => name)
    ),
    ["new", "out.png"],
  );
});

Deno.test("a FileTarget whose owner is destroyed stops waiting", async () => {
  using dir = tempDir();
  await using t = rig();
  const page = new Lifecycle();
  const { done } = t.glide.with(page).load(new Pic("a")).into(new FileTarget(dir.join("out.png")));
  page.destroy();
  assert.equal((await failureOf(done)).code, "CANCELLED");
});

Deno.test("a FileTarget stops waiting when it is cleared, or its owner is already gone", async () => {
  using dir = tempDir();
  await using t = rig({ clearOnStop: true });
  const page = new Lifecycle();
  const target = new FileTarget(dir.join("out.png"));
  const start = (model) => t.glide.with(page).load(model).into(target).done;
  const outcome = (done) => done.then(() => "written", ({ code }) => code);
  for (const clear of [() => t.glide.with().clear(target), () => page.stop()]) {
    const done = start(new Pic("a"));
    clear();
    assert.equal(await outcome(done), "CANCELLED");
  }
  const paused = outcome(start(RED));
  page.start();
  assert.equal(await paused, "written");
  page.destroy();
  assert.equal(await outcome(target.done), "written");
  assert.equal(await outcome(start(BLUE)), "CANCELLED");
});

Deno.test("a target's unknown scale type is refused", async () => {
  await using t = rig();
  assert.throws(() => t.load(RED).into({ scaleType: "centerCrop", onResourceReady() {} }), {
    code: "INVALID_OPTION",
    message: /center-crop/,
  });
});
