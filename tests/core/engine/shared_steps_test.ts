import assert from "node:assert/strict";
import { Bitmap, Fetched, Picture } from "../../../mod.ts";
import { BLUE, Pic, ready, RED, rig } from "../../support/rig.ts";

/** A transformation that replaces the picture with what a shared step gives. */
const sharing = (step) => ({
  key: "shared",
  transform: async (_picture, _size, context) => Picture.from(await context.share("step", step)),
});
const loading = (model) => sharing((context) => context.load(model, Bitmap));
const answering = (name, answer) => new Pic(name, { loadData: () => Promise.resolve(answer()) });

Deno.test("a no-store picture that a shared step loads makes every size no-store", async () => {
  await using t = rig();
  const secret = answering("secret", () => new Fetched(BLUE, { scope: "no-store", expiresAt: 0 }));
  const scopeAt = async (width) =>
    (await t.load(ready("a")).width(width).transform(loading(secret)).execute()).freshness.scope;
  const together = await Promise.all([10, 20].map(scopeAt));
  assert.deepEqual([...together, await scopeAt(30)], ["no-store", "no-store", "no-store"]);
  assert.equal(t.fetches.filter(({ name }) => name === "secret").length, 2);
});

Deno.test("a kept step brings its picture's lifetime along, and ends with a purge of it", async () => {
  await using t = rig();
  const expiresAt = Date.now() + 3_600_000;
  let [bytes, steps] = [BLUE, 0];
  const mark = answering("mark", () => new Fetched(bytes, { expiresAt }));
  const step = sharing((context) => (steps++, context.load(mark, Bitmap)));
  const load = (width) => t.load(ready("a")).width(width).transform(step).asBitmap().execute();
  await load(10);
  assert.deepEqual([(await load(20)).freshness.expiresAt, steps], [expiresAt, 1]);
  bytes = RED;
  await t.glide.invalidate(mark);
  assert.deepEqual([...(await load(20)).resource.data.subarray(0, 3)], [255, 0, 0]);
});

Deno.test("a damaged picture in a shared step is not blamed on any size's own source", async () => {
  await using t = rig();
  const step = loading(ready("mark", RED.subarray(0, 60)));
  const load = (width) =>
    t.load(ready("a")).failureTtl(60_000).width(width).transform(step).submit();
  await Promise.all(
    [10, 20].map((width) => assert.rejects(load(width), { code: "CORRUPT_IMAGE" })),
  );
  assert.equal(t.glide.stats().rememberedFailures, 1); // The mark's own.
});

Deno.test("one caller's abort does not cancel a shared step that holds memory for another", async () => {
  await using t = rig();
  const [begun, mayGoOn, leaving] = [
    Promise.withResolvers(),
    Promise.withResolvers(),
    new AbortController(),
  ];
  const step = sharing(async (context) => {
    await mayGoOn.promise;
    await context.hold(1000);
    return { data: new Uint8Array(4), width: 1, height: 1 };
  });
  let callers = 0;
  const counted = {
    ...step,
    transform: (...args) => (++callers === 2 && begun.resolve(), step.transform(...args)),
  };
  const load = (width, signal) =>
    t.load(ready("a")).width(width).transform(counted).submit({ signal });
  const [first, second] = [load(10, leaving.signal), load(20)];
  await begun.promise;
  leaving.abort();
  await assert.rejects(first, { code: "CANCELLED" });
  mayGoOn.resolve();
  assert.equal((await second).width, 1);
});
