import assert from "node:assert/strict";
import { crossFade } from "../../../mod.ts";
import { BLUE, broken, failureOf, Pic, ready, recorder, rig, until } from "../../support/rig.ts";

const noting = (log) => ({
  onResourceReady: (_, { model, isFirstResource }) =>
    void log.push(`heard:${model.name}:${isFirstResource}`),
  onLoadFailed: (_, { model }) => void log.push(`heard failure:${model.name}`),
});

Deno.test("thumbnails start first, inherit size and transition, and each outranks its parent", async () => {
  await using t = rig();
  const thumbnails = ["b", "c", "d", "e"].map((name) => t.load(new Pic(name)));
  thumbnails[1] = thumbnails[1].override(3);
  const target = t.load(new Pic("a")).override(9).priority("low").transition(crossFade()).thumbnail(
    thumbnails,
  ).into(recorder());
  await t.fetchOf("a");
  assert.deepEqual(
    t.fetches.map(({ name, size, context }) => `${name} ${size.width} ${context.priority}`),
    ["e 3 immediate", "d 3 immediate", "c 3 high", "b 9 normal", "a 9 low"],
  );
  t.fetches[3].finish();
  await target.saw("ready:b");
  assert.deepEqual([target.info.transition.type, target.info.isThumbnail], ["cross-fade", true]);
  assert.deepEqual(t.fetches.map(({ signal }) => signal.aborted).slice(0, 3), [true, true, true]);
});

Deno.test("a thumbnail by multiplier copies the options and listeners", async () => {
  await using t = rig();
  const widths = [];
  const listener = {
    onResourceReady: ({ width, format }) => void widths.push(`${width} ${format}`),
  };
  const request = t.load(ready("a")).width(20).format("webp").listener(listener);
  await request.sizeMultiplier(0.25).listener(null).preload();
  await request.thumbnail(0.25).into(recorder()).saw("ready:a", 2);
  assert.deepEqual(widths, ["5 webp", "20 webp"]);
});

Deno.test("a thumbnail shows first, and is held until the pair is cleared", async () => {
  await using t = rig();
  const log = [];
  const thumbnail = t.load(ready("small")).placeholder("no").listener(noting(log));
  const target = t.load(new Pic("full")).placeholder("grey").listener(noting(log)).thumbnail(
    thumbnail,
  ).into(recorder({}, log));
  await target.saw("ready:small");
  (await t.fetchOf("full")).finish();
  await target.saw("ready:full");
  assert.equal(t.glide.stats().active.entries, 2);
  t.glide.with().clear(target);
  assert.deepEqual(log, [
    "started:grey",
    "heard:small:true",
    "ready:small",
    "heard:full:false",
    "ready:full",
    "cleared:grey",
  ]);
  assert.equal(t.glide.stats().active.entries, 0);
});

Deno.test("an entrance plays only for the first picture, and a cross-fade for each", async () => {
  await using t = rig();
  const transitions = {
    slide: { type: "slide", duration: 1, firstResourceOnly: true },
    fade: crossFade(),
  };
  const played = {};
  for (const [name, transition] of Object.entries(transitions)) {
    const target = t.load(new Pic(name)).transition(transition).thumbnail(t.load(ready("small")))
      .into(recorder());
    await target.saw("ready:small");
    (await t.fetchOf(name)).finish();
    await target.saw(`ready:${name}`);
    played[name] = target.info.transition?.type;
  }
  assert.deepEqual(played, { slide: undefined, fade: "cross-fade" });
});

Deno.test("the full picture cancels an unfinished thumbnail, which nobody then hears of", async () => {
  await using t = rig();
  const log = [];
  const target = t.load(ready("full")).thumbnail(t.load(new Pic("small")).listener(noting(log)))
    .into(recorder({}, log));
  await target.saw("ready:full");
  const fetch = await t.fetchOf("small");
  assert.equal(fetch.signal.aborted, true);
  fetch.finish();
  await t.idle();
  assert.deepEqual(log, ["started", "ready:full"]);
});

Deno.test("a thumbnail survives the full request's failure, and its own failure is silent", async () => {
  await using t = rig();
  await t.load(ready("small")).preload();
  const survivor = t.load(broken("full")).thumbnail(t.load(ready("small"))).into(recorder());
  const silent = t.load(ready("full 2")).thumbnail(t.load(null)).into(recorder());
  await t.idle();
  assert.deepEqual([survivor.log, silent.log], [["ready:small"], ["started", "ready:full 2"]]);
});

Deno.test("pausing a pair leaves its thumbnail on show, and a later clear is still told", async () => {
  await using t = rig();
  const target = t.load(new Pic("full")).thumbnail(t.load(ready("small"))).into(recorder());
  await target.saw("ready:small");
  t.glide.with().pauseRequests();
  assert.equal((await t.fetchOf("full")).signal.aborted, true);
  assert.deepEqual(target.log, ["started", "ready:small"]);
  t.glide.with().clear(target);
  assert.deepEqual(target.log, ["started", "ready:small", "cleared"]);
});

Deno.test("an error request begins before the failure is heard, and inherits only the size", async () => {
  await using t = rig();
  const log = [];
  await t.load(ready("spare")).override(10).preload();
  const target = t.load(broken("a")).override(10).format("gif").placeholder("grey").listener(
    noting(log),
  )
    .error(t.load(ready("spare")).placeholder("no")).into(recorder({}, log));
  await target.saw("heard failure:a");
  t.glide.with().clear(target);
  assert.deepEqual(log, ["started:grey", "ready:spare", "heard failure:a", "cleared:grey"]);
  assert.deepEqual([target.resource.height, target.resource.format], [10, "png"]);
});

Deno.test("an error model takes the options and listeners of its request", async () => {
  await using t = rig();
  const log = [];
  const image = await t.load(broken("a")).error(ready("spare")).width(10).format("gif").listener(
    noting(log),
  ).submit();
  assert.deepEqual([image.width, image.format, log], [10, "gif", [
    "heard failure:a",
    "heard:spare:true",
  ]]);
});

Deno.test("the target hears of a failure only when the last error request fails", async () => {
  await using t = rig();
  const last = t.load(broken("c", "FORBIDDEN")).placeholder("last");
  const request = t.load(broken("a")).placeholder("first").error(t.load(broken("b")).error(last));
  const target = request.into(recorder());
  await until(() => target.error);
  assert.deepEqual([target.log, target.error.code], [
    ["started:first", "failed:last"],
    "FORBIDDEN",
  ]);
  assert.equal((await failureOf(request.submit())).code, "FORBIDDEN");
});

Deno.test("a thumbnail's failure does not start the error request", async () => {
  await using t = rig();
  await t.load(ready("a")).thumbnail(t.load(null)).error(t.load(ready("spare"))).submit();
  assert.deepEqual(t.fetches.map(({ name }) => name), ["a"]);
});

Deno.test("submit settles with the full request, never with its thumbnail", async () => {
  await using t = rig();
  const thumbnail = t.load(ready("small")).width(2);
  await thumbnail.preload();
  assert.equal((await t.load(ready("full", BLUE)).thumbnail(thumbnail).submit()).width, 40);
  assert.equal(
    (await failureOf(t.load(broken("a")).thumbnail(thumbnail).submit())).code,
    "NOT_FOUND",
  );
  assert.deepEqual([t.glide.stats().active.entries, t.glide.stats().requests.tracked], [0, 0]);
});

Deno.test("a late thumbnail does not replace the error request's picture", async () => {
  await using t = rig();
  const request = t.load(broken("a")).thumbnail(t.load(new Pic("small"))).error(ready("spare"));
  const target = request.into(recorder());
  await target.saw("ready:spare");
  (await t.fetchOf("small")).finish();
  await t.idle();
  assert.deepEqual(target.log, ["started", "ready:spare"]);
});
