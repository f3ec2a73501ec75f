import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { Fetched, GlideError, overlay } from "../../../mod.ts";
import { startOrigin } from "../../support/origin.ts";
import { failureOf, mapStore, Pic, ready, RED, rig, until } from "../../support/rig.ts";

const timeout = () => new GlideError("TIMEOUT", "nothing arrived");
const onHost = (name, host = "silent") => new Pic(name, { host });

for (const what of ["pictures", "watermarks"]) {
  Deno.test(`a silent host whose ${what} fill every place gives some up to other sources`, async () => {
    await using t = rig({ concurrency: { maxPending: 20, perHost: 2 } });
    const codes = [];
    for (let n = 0; n < 24; n++) {
      const request = what === "pictures"
        ? t.load(onHost(`${n}`))
        : t.load(RED).transform(overlay(onHost(`${n}`)));
      request.submit().catch(({ code }) => codes.push(code));
    }
    await until(() => codes.length === 4 && t.glide.stats().queues.network.waiting === 18);
    await Promise.all([
      t.load(ready("other", RED, { host: "well" })).submit(),
      t.load(RED).submit(),
    ]);
    assert.deepEqual(codes, Array(6).fill("OVERLOADED"));
  });
}

Deno.test("when a second round of a host's downloads times out, so do those that wait", async () => {
  await using t = rig({ concurrency: { perHost: 2 } });
  const loads = Array.from({ length: 30 }, (_, n) => failureOf(t.load(onHost(`${n}`)).submit()));
  const patient = t.load(ready("patient", RED, { host: "silent" })).timeout(99_000).submit();
  for (const name of ["0", "1", "2", "3"]) (await t.fetchOf(name)).fail(timeout());
  await patient;
  for (const fetch of t.fetches) if (fetch.name !== "patient") fetch.fail(timeout());
  assert.deepEqual(
    new Set((await Promise.all(loads)).map(({ code }) => code)),
    new Set(["TIMEOUT"]),
  );
  assert.ok(t.fetches.length <= 6);
  assert.equal((await t.load(ready("again", RED, { host: "silent" })).submit()).width, 40);
});

/** Loads of sources so large that one fits at a time, and the list of those that got the memory. */
function largeLoads(t, names, total) {
  const begun = [];
  const loads = names.map((name) => {
    const loadData = async ({ reserve }) => {
      await reserve(40 * 2 ** 20);
      return new Promise((finish, fail) => begun.push({ name, finish, fail }));
    };
    const request = t.load(new Pic(name, { host: name[0], loadData })).timeout({ total });
    return request.submit().then(() => "loaded", ({ code }) => code);
  });
  return { begun, outcomes: Promise.all(loads) };
}
const SMALL = { memory: { maxBytes: 512 * 2 ** 20 } };

Deno.test("hosts take turns for the memory of large sources, and a few timeouts fail no other", async () => {
  await using t = rig(SMALL);
  const names = ["a1", "a2", "a3", "a4", "b1", "b2", "b3"];
  const { begun, outcomes } = largeLoads(t, names, 600_000);
  await until(() => t.fetches.length === 7 && t.glide.stats().queues.network.running === 1);
  for (const turn of names.keys()) {
    const { name, finish, fail } = await until(() => begun[turn]);
    if (name < "a4") fail(timeout());
    else finish(RED);
  }
  assert.equal(begun.map(({ name }) => name).join(" "), "a1 b1 a2 b2 a3 b3 a4");
  assert.deepEqual(await outcomes, [...Array(3).fill("TIMEOUT"), ...Array(4).fill("loaded")]);
});

Deno.test("a large source that has waited its whole time behind its stalled host fails with it", async () => {
  await using t = rig(SMALL);
  const { begun, outcomes } = largeLoads(t, ["a1", "a2", "a3", "b1"], 5);
  await until(() => t.fetches.length === 4 && t.glide.stats().queues.network.running === 1);
  await setTimeout(0);
  const overdue = performance.now() + 5;
  await until(() => performance.now() > overdue);
  begun[0].fail(timeout());
  (await until(() => begun[1])).finish(RED);
  assert.deepEqual(await outcomes, ["TIMEOUT", "TIMEOUT", "TIMEOUT", "loaded"]);
});

Deno.test("once a host has timed out, expired pictures are served at once, until it is back", async () => {
  await using t = rig();
  const fetched = (freshness) => () =>
    Promise.resolve(new Fetched(RED, { expiresAt: 0, ...freshness }));
  await t.load(new Pic("a", { host: "silent", loadData: fetched() })).submit();
  await t.load(new Pic("strict", { host: "silent", loadData: fetched({ mustRevalidate: true }) }))
    .submit();
  const first = failureOf(t.load(onHost("other")).submit());
  (await t.fetchOf("other")).fail(timeout());
  await first;

  assert.equal((await t.load(onHost("a")).execute()).stale, true);
  const strict = failureOf(t.load(onHost("strict")).submit());
  (await t.fetchOf("strict", 2)).fail(timeout());
  await strict;
  (await t.fetchOf("a", 2)).finish(await fetched()());
  await t.idle();
  const { stale, revalidated } = await t.load(new Pic("a", { host: "silent", loadData: fetched() }))
    .execute();
  assert.deepEqual([stale, revalidated], [false, true]);
});

for (
  const [kind, status, code] of [["missing", 404, "NOT_FOUND"], [
    "undecodable",
    200,
    "UNSUPPORTED_FORMAT",
  ]]
) {
  Deno.test(`a ${kind} source is remembered for as long as its origin says, until it is purged`, async () => {
    await using origin = startOrigin(({ url }) => {
      const said = new URL(url).searchParams.get("said");
      return new Response("nothing", { status, headers: said ? { "cache-control": said } : {} });
    });
    await using t = rig({ diskCache: mapStore() });
    const askedFor = async (request) => {
      const before = origin.requests.length;
      for (const width of [1, 2, 2]) {
        assert.equal((await failureOf(request.width(width).submit())).code, code);
      }
      return origin.requests.length - before;
    };
    const said = origin.url("/?said=max-age=600");
    assert.equal(await askedFor(t.load(said)), 1);
    await t.glide.invalidate(said);
    assert.equal(await askedFor(t.load(said)), 1);
    assert.equal(await askedFor(t.load(said).skipMemoryCache()), 3);
    assert.equal(await askedFor(t.load(origin.url("/silent"))), 3);
    assert.equal(await askedFor(t.load(origin.url("/silent")).failureTtl(600_000)), 1);
    assert.equal(await askedFor(t.load(origin.url("/?said=no-store")).failureTtl(600_000)), 3);
  });
}

Deno.test("a source is not held to be undecodable for all because one request's steps failed", async () => {
  await using origin = startOrigin(() =>
    new Response(RED, { headers: { "cache-control": "max-age=600" } })
  );
  await using t = rig();
  const refuses = {
    key: "refuses",
    transform: () => Promise.reject(new GlideError("UNSUPPORTED_FORMAT", "it must be square")),
  };
  const request = t.load(origin.url());
  for (const width of [1, 1, 2]) await failureOf(request.width(width).transform(refuses).submit());
  assert.equal(origin.requests.length, 2);
  assert.equal((await request.submit()).width, 40);
});

Deno.test("minTtl makes a private or expired source public and fresh, and shortens nothing", async () => {
  await using origin = startOrigin(({ url }) =>
    new Response(RED, { headers: { "cache-control": new URL(url).searchParams.get("said") } })
  );
  await using t = rig({ diskCache: mapStore() });
  for (
    const [said, hours] of [["private, max-age=0", 1], ["no-store", 1], ["no-cache", 1], [
      "max-age=7200",
      2,
    ]]
  ) {
    const request = t.load(origin.url(`/?said=${said}`)).minTtl(3_600_000).skipMemoryCache();
    await request.submit();
    const { dataSource, revalidated, freshness } = await request.execute();
    assert.deepEqual(
      [
        dataSource,
        revalidated,
        freshness.scope,
        Math.round((freshness.expiresAt - Date.now()) / 3_600_000),
      ],
      ["resource-disk-cache", false, undefined, hours],
    );
  }
});

Deno.test("a host whose loads fill every place before they reach its queue keeps no other out", async () => {
  const gate = Promise.withResolvers();
  let isSlow = true;
  const store = mapStore({ get: () => isSlow ? gate.promise : Promise.resolve() });
  await using t = rig({ diskCache: store, concurrency: { maxPending: 12, perHost: 2 } });
  const load = (pic) => t.load(pic).diskCacheStrategy("data");
  for (let n = 0; n < 12; n++) load(onHost(`${n}`)).preload();
  const refused = await failureOf(load(onHost("one more")).submit());
  isSlow = false;
  const other = await load(ready("other", RED, { host: "well" })).submit().finally(gate.resolve);
  assert.deepEqual([refused.code, other.width], ["OVERLOADED", 40]);
});
