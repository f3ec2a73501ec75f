import assert from "node:assert/strict";
import { pixelAt, solid } from "../../support/pictures.ts";
import { collectUntil, ready, recorder, RED, rig } from "../../support/rig.ts";

/** As a bitmap it takes a little over 40,000 bytes. */
const SQUARE = await solid(100, 100, "red");
const square = (t, name) => t.load(ready(name, SQUARE)).asBitmap();
const inMemory = (t, names) => [...names].filter((name) => square(t, name).peek()).join("");
const counts = ({ glide }) => [glide.stats().active.entries, glide.stats().memoryCache.entries];

async function filled(names, options) {
  const t = rig({ memoryCache: { maxBytes: 170_000 }, ...options });
  for (const name of names) await square(t, name).submit();
  return t;
}

Deno.test("a result is active while any target holds it, and then moves to the cache", async () => {
  await using t = rig();
  const first = t.load(ready("a")).into(recorder());
  await first.saw("ready:a");
  const second = t.load(ready("a")).into(recorder());
  assert.deepEqual([second.log, second.info.dataSource], [["ready:a"], "memory-cache"]);
  assert.equal(second.resource, first.resource);
  t.glide.with().clear(first);
  t.glide.with().clear(first);
  assert.deepEqual(counts(t), [1, 0]);
  t.glide.with().clear(second);
  assert.deepEqual(counts(t), [0, 1]);
  t.load(ready("a")).into(first);
  assert.deepEqual(counts(t), [1, 0]);
});

Deno.test("the memory cache forgets what was used longest ago, by bytes", async () => {
  await using t = await filled("abcdae");
  assert.equal(inMemory(t, "abcde"), "acde");
  assert.ok(t.glide.stats().memoryCache.bytes <= 170_000);
});

Deno.test("a result as large as the cache is not kept, and displaces nothing", async () => {
  await using t = await filled("ab");
  await square(t, "large").override(300).submit();
  assert.deepEqual([inMemory(t, "ab"), counts(t)], ["ab", [0, 2]]);
});

const KEPT = {
  "running-moderate": "abcd",
  "running-low": "abcd",
  "running-critical": "cd",
  "ui-hidden": "cd",
  "background": "",
  "moderate": "",
  "complete": "",
};
for (const [level, kept] of Object.entries(KEPT)) {
  Deno.test(`the trim level "${level}" keeps ${kept.length} of 4 idle results`, async () => {
    await using t = await filled("abcd");
    t.glide.trimMemory(level);
    assert.equal(inMemory(t, "abcd"), kept);
  });
}

Deno.test("a pressure source trims the cache, and is let go at close", async () => {
  let report;
  await using t = await filled("ab");
  t.glide.registry.addMemoryPressureSource({
    watch: (onTrim) => (report = onTrim, { [Symbol.dispose]: () => report = undefined }),
  });
  report("background");
  assert.equal(inMemory(t, "ab"), "");
  await t.glide.close();
  assert.equal(report, undefined);
});

Deno.test("clearing memory frees idle results and pools, and spares what is in use", async () => {
  await using t = await filled("a", { memoryCache: { maxBytes: 2 ** 24 } });
  t.glide.registry.prependDecoder(Uint8Array, {
    decode: (_, { intermediates }) => intermediates.set("x", {}, 10),
  });
  const shown = square(t, "shown").into(recorder());
  const held = await t.load(new Blob([RED]).stream()).asBitmap().submit();
  await shown.saw("ready:shown");
  const idleBytes = () =>
    ["memoryCache", "intermediates", "bytePool"].map((name) => t.glide.stats()[name].bytes > 0);
  assert.deepEqual(idleBytes(), [true, true, true]);
  t.glide.trimMemory("ui-hidden");
  assert.deepEqual(idleBytes(), [true, false, true]);
  t.glide.clearMemory();
  assert.deepEqual(idleBytes(), [false, false, false]);
  assert.equal(square(t, "shown").peek().resource, shown.resource);
  await t.load(new Blob([SQUARE]).stream()).submit();
  for (const image of [held, shown.resource]) {
    assert.deepEqual(await pixelAt(image), [255, 0, 0, 255]);
  }
});

Deno.test("a memory category scales the cache", async () => {
  await using t = await filled("abcd");
  const capacities = ["high", "normal", "low"].map((category) => {
    t.glide.setMemoryCategory(category);
    return t.glide.stats().memoryCache.maxBytes;
  });
  assert.deepEqual([capacities, inMemory(t, "abcd")], [[255_000, 170_000, 85_000], "cd"]);
  t.glide.setMemoryCategory("zero");
  await square(t, "e").submit();
  assert.deepEqual(counts(t), [0, 0]);
});

Deno.test("a target that is dropped without a clear is forgotten with its result", async () => {
  await using t = rig();
  const kept = await new Promise((resolve) => square(t, "a").into({ onResourceReady: resolve }));
  assert.deepEqual(counts(t), [1, 0]);
  await collectUntil(() => counts(t)[0] === 0);
  assert.deepEqual([counts(t), t.glide.stats().requests.tracked], [[0, 0], 0]);
  assert.deepEqual(await pixelAt(kept), [255, 0, 0, 255]);
});

Deno.test("tiny notes on many sources are bounded like anything else", async () => {
  await using t = rig({ memoryCache: { maxBytes: 20_000 } });
  for (let index = 0; index < 40; index++) await t.load(ready(`${index}`)).width(5).submit();
  const { entries } = t.glide.stats().intermediates;
  assert.ok(entries > 0 && entries < 20, `${entries} entries`);
});
