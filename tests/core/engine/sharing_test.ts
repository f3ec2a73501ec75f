import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { startOrigin } from "../../support/origin.ts";
import { pixelAt, solid } from "../../support/pictures.ts";
import {
  BLUE,
  failureOf,
  mapStore,
  Pic,
  ready,
  recorder,
  RED,
  rig,
  until,
} from "../../support/rig.ts";
import { runScript } from "../../support/script.ts";
import { tempDir } from "../../support/temp_dir.ts";

Deno.test("100 loads at 5 sizes make one request, and a new process serves them offline", async () => {
  using dir = tempDir();
  const photo = await solid(800, 600, "teal", "jpeg");
  await using origin = startOrigin(() => new Response(photo));
  const widths = [100, 200, 300, 400, 500];
  {
    await using glide = new Glide({ diskCache: { directory: dir.path } });
    const loads = Array.from(
      { length: 100 },
      (_, i) => glide.with().load(origin.url()).width(widths[i % 5]).submit(),
    );
    assert.deepEqual(
      (await Promise.all(loads)).map(({ width }) => width),
      loads.map((_, i) => widths[i % 5]),
    );
    assert.equal(origin.requests.length, 1);
    assert.equal(glide.stats().renders, 5);
  }
  await origin.stop();
  const output = await runScript(`
    const glide = new Glide({ diskCache: { directory: ${JSON.stringify(dir.path)} } });
    for (const width of [${widths}, 600]) {
      const { resource, dataSource } = await glide.with().load("${origin.url()}").width(width).execute();
      console.log(String(resource.width), dataSource);
    }`);
  assert.deepEqual(output, [
    ...widths.map((width) => `${width} resource-disk-cache`),
    "600 data-disk-cache",
  ]);
});

Deno.test("a script on the default instance exits by itself, with its cache writes done", async () => {
  using home = tempDir();
  await using origin = startOrigin(() => new Response(RED));
  const script =
    `console.log((await Glide.with().load("${origin.url()}").width(10).execute()).dataSource);`;
  const env = { XDG_CACHE_HOME: home.path, HOME: home.path, LOCALAPPDATA: home.path };
  assert.deepEqual(await runScript(script, env), ["remote"]);
  assert.deepEqual(await runScript(script, env), ["resource-disk-cache"]);
});

Deno.test("callers of one job are answered in joining order, skipping one that left", async () => {
  await using t = rig();
  const order = [];
  const request = t.load(new Pic("a"));
  const third = { onResourceReady: () => order.push(3) };
  request.into({ onResourceReady: () => order.push(1) });
  request.into({ onResourceReady: () => (order.push(2), t.glide.with().clear(third)) });
  request.into(third);
  request.into({ onResourceReady: () => order.push(4) });
  assert.equal(t.glide.stats().jobs, 1);
  (await t.fetchOf("a")).finish();
  await t.idle();
  assert.deepEqual(order, [1, 2, 4]);
});

Deno.test("when the first caller aborts, the others still get the one download", async () => {
  await using t = rig();
  const first = new AbortController();
  const aborted = t.load(new Pic("a")).submit({ signal: first.signal });
  const others = [t.load(new Pic("a")).submit(), t.load(new Pic("a")).width(10).submit()];
  const fetch = await t.fetchOf("a");
  first.abort();
  assert.equal((await failureOf(aborted)).code, "CANCELLED");
  assert.equal(fetch.signal.aborted, false);
  fetch.finish();
  assert.deepEqual((await Promise.all(others)).map(({ width }) => width), [40, 10]);
  assert.equal((await t.load(new Pic("a")).execute()).dataSource, "memory-cache");
  assert.equal(t.fetches.length, 1);
});

Deno.test("the last caller to leave cancels the fetch, and its late answer is ignored", async () => {
  await using t = rig();
  const targets = [
    t.load(new Pic("a")).into(recorder()),
    t.load(new Pic("a")).width(5).into(recorder()),
  ];
  const abandoned = await t.fetchOf("a");
  t.glide.with().clear(targets[0]);
  assert.equal(abandoned.signal.aborted, false);
  t.glide.with().clear(targets[1]);
  assert.equal(abandoned.signal.aborted, true);

  const next = t.load(new Pic("a")).submit();
  abandoned.finish(RED);
  (await t.fetchOf("a", 2)).finish(BLUE);
  assert.deepEqual(await pixelAt(await next), [0, 0, 255, 255]);
  assert.deepEqual(targets[0].log, ["started", "cleared"]);
});

Deno.test("an aborted signal rejects even a cached load, and starts nothing", async () => {
  await using t = rig();
  await t.load(ready("a")).submit();
  const signal = AbortSignal.abort("enough");
  for (const name of ["a", "b"]) {
    const error = await failureOf(t.load(ready(name)).submit({ signal }));
    assert.deepEqual([error.code, error.causes], ["CANCELLED", ["enough"]]);
  }
  await t.idle();
  assert.equal(t.fetches.length, 1);
});

Deno.test("a failure is not remembered", async () => {
  await using t = rig({ diskCache: mapStore() });
  const first = t.load(new Pic("a")).submit();
  (await t.fetchOf("a")).fail(new Error("not yet"));
  await failureOf(first);
  assert.equal((await t.load(ready("a")).submit()).width, 40);
});

Deno.test("what changes the picture is in the key, and how it is got is not", async () => {
  await using t = rig();
  const base = t.load(ready("a")).override(20, 20);
  await base.submit();
  const layerOf = async (request) => (await request.execute()).dataSource;
  for (
    const same of [
      base.priority("low"),
      base.diskCacheStrategy("all"),
      base.placeholder("x"),
      base.onlyRetrieveFromCache(),
    ]
  ) {
    assert.equal(await layerOf(same), "memory-cache");
  }
  const others = [
    base.load(ready("b")),
    base.signature("2"),
    base.override(21, 20),
    base.override(20, 21),
    base.centerCrop(),
    base.asBitmap(),
    base.downsample("at-most"),
    base.timeout(5000),
    base.format("webp"),
    base.quality(50),
    base.background("black"),
    base.dontAnimate(),
    base.keepMetadata(),
    base.frame(1),
    base.rotate(90),
    base.encoderOptions({ jpeg: { progressive: false } }),
  ];
  for (const other of others) assert.equal(await layerOf(other), "remote");
  for (const other of others) assert.equal(await layerOf(other), "memory-cache");
});

Deno.test("equal bytes share a result, whatever object carries them", async () => {
  await using t = rig();
  const first = await t.load(RED).width(10).submit();
  for (
    const model of [RED.slice(), RED.slice().buffer, new Blob([RED]), new Blob([RED]).stream()]
  ) {
    assert.equal(await t.load(model).width(10).submit(), first);
  }
  await t.glide.invalidate(new Blob([RED]));
  assert.notEqual(await t.load(RED).width(10).submit(), first);
});

Deno.test("skipMemoryCache neither reads nor fills memory, but shares a job", async () => {
  await using t = rig();
  const skipping = t.load(ready("a")).skipMemoryCache();
  await Promise.all([skipping.submit(), skipping.submit()]);
  assert.deepEqual([t.fetches.length, t.glide.stats().memoryCache.entries], [1, 0]);
  await Promise.all([skipping.submit(), t.load(ready("a")).submit()]);
  assert.deepEqual([t.fetches.length, t.glide.stats().memoryCache.entries], [2, 1]);
  assert.equal((await skipping.execute()).dataSource, "remote");
});

Deno.test("a cache-only load reads memory and disk, never a source or another load's job", async () => {
  await using t = rig({ diskCache: mapStore() });
  const local = ready("local", RED, { dataSource: "local" });
  assert.equal(
    (await failureOf(t.load(local).onlyRetrieveFromCache().submit())).code,
    "NOT_CACHED",
  );

  const running = t.load(new Pic("a")).submit();
  const fetch = await t.fetchOf("a");
  const cacheOnly = t.load(new Pic("a")).onlyRetrieveFromCache();
  assert.equal((await failureOf(cacheOnly.submit())).code, "NOT_CACHED");
  fetch.finish();
  await running;
  assert.equal((await cacheOnly.execute()).dataSource, "memory-cache");
  t.glide.clearMemory();
  assert.equal((await cacheOnly.execute()).dataSource, "resource-disk-cache");
  assert.equal((await cacheOnly.width(8).execute()).dataSource, "data-disk-cache");
  assert.equal(t.fetches.length, 1);
});

Deno.test("a caller who joins a download hears its progress from where it is", async () => {
  const body = new TransformStream();
  const writer = body.writable.getWriter();
  await using t = rig();
  const pic = new Pic("a", { loadData: (context) => context.read(body.readable, RED.length) });
  const [early, late, otherSize] = [[], [], []];
  const loads = [t.load(pic).onProgress((progress) => early.push(progress)).submit()];
  await writer.write(RED.subarray(0, 10));
  await until(() => early.length);
  loads.push(t.load(pic).onProgress((progress) => late.push(progress)).submit());
  loads.push(t.load(pic).width(5).onProgress((progress) => otherSize.push(progress)).submit());
  await until(() => otherSize.length);
  await writer.write(RED.subarray(10));
  await writer.close();
  await Promise.all(loads);
  const expected = [10, RED.length].map((loaded) => ({ loaded, total: RED.length }));
  assert.deepEqual([early, late, otherSize], [expected, expected, expected]);
});

Deno.test("peek answers from memory at once, and starts nothing", async () => {
  await using t = rig();
  const request = t.load(ready("a")).width(10);
  assert.equal(request.peek(), undefined);
  assert.equal(t.glide.stats().jobs, 0);
  const image = await request.submit();
  assert.equal(request.peek().resource, image);
  assert.equal(request.skipMemoryCache().peek(), undefined);
});
