import assert from "node:assert/strict";
import { thumbHashToAverageRGBA } from "thumbhash";
import { createProxy, signUrl } from "../../proxy/mod.ts";
import { startOrigin } from "../support/origin.ts";
import { pixelAt, solid } from "../support/pictures.ts";
import { answerTo, assertProblem, FILES, LOOPBACK, startProxy, until } from "./support.ts";

const bearer = (token) => ({ authorization: `Bearer ${token}` });

Deno.test("/info describes a picture from one download", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using proxy = startProxy({ ...LOOPBACK, disk: true });
  const path = `/info?url=${origin.url()}`;
  const answer = await proxy.get(path);
  const { thumbHash, placeholder, ...facts } = answer.json;
  assert.deepEqual(facts, {
    width: 400,
    height: 200,
    format: "png",
    frames: 1,
    hasAlpha: false,
    bytes: FILES["photo.png"].length,
    dominantColor: facts.dominantColor,
  });
  assert.match(facts.dominantColor, /^#f[ef]000[01]$/);
  const { r, b } = thumbHashToAverageRGBA(Uint8Array.fromBase64(thumbHash));
  assert.ok(Math.abs(r - 0.75) < 0.05 && Math.abs(b - 0.25) < 0.05);
  assert.match(placeholder, /^data:image\/png;base64,/);
  assert.equal((await proxy.get(path, { "if-none-match": answer.header("etag") })).status, 304);
  assert.equal(origin.requests.length, 1);

  const logo = (await proxy.get("/info?url=logo.png")).json;
  assert.deepEqual([logo.dominantColor, logo.bytes], ["#00ff00", FILES["logo.png"].length]);
  assert.equal((await proxy.get("/info?url=moving.gif")).json.frames, 3);
  assertProblem(await proxy.get("/info?url=logo.png&w=5"), 400, /"w" is not a parameter/);
  assertProblem(await proxy.get("/info?url=missing.png"), 404);
});

Deno.test("/info downloads once with no disk cache too", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using proxy = startProxy(LOOPBACK);
  for (const _ of [1, 2]) {
    assert.equal((await proxy.get(`/info?url=${origin.url()}`)).json.width, 400);
  }
  assert.equal(origin.requests.length, 1);
});

Deno.test("a purge needs its token, and drops every size of that source alone", async () => {
  let colour = "red";
  await using origin = startOrigin(async () => new Response(await solid(40, 40, colour)));
  await using proxy = startProxy({ ...LOOPBACK, disk: true, purgeToken: "sesame" });
  const blueness = async (path, w) =>
    (await pixelAt(await proxy.load(origin.url(path), `f=png&w=${w}`)))[2];
  const all = () => Promise.all([blueness("/a", 10), blueness("/a", 20), blueness("/b", 10)]);
  const purge = (headers, method = "POST") =>
    proxy.get(`/purge?url=${origin.url("/a")}`, headers, { method });
  await all();
  colour = "blue";

  assertProblem(await purge({}), 401);
  assertProblem(await purge(bearer("sesam")), 401);
  assertProblem(await purge(bearer("sesame"), "GET"), 405);
  assert.deepEqual(await all(), [0, 0, 0]);
  assert.equal((await purge(bearer("sesame"))).status, 204);
  assert.deepEqual(await all(), [255, 255, 0]);

  await using tokenless = startProxy();
  const post = { method: "POST" };
  assertProblem(await tokenless.get("/purge?url=a.png", bearer("undefined"), post), 403, /off/);
});

Deno.test("a purge that does not reach the store is a 503, until one does", async () => {
  let isDown = true;
  const nothing = () => Promise.resolve();
  const remove = () => isDown ? Promise.reject(new Error("no route to db.internal")) : nothing();
  const diskCache = { get: nothing, put: nothing, delete: remove, clear: nothing };
  await using proxy = startProxy({ purgeToken: "sesame", engine: { diskCache, onError() {} } });
  const purge = () => proxy.get("/purge?url=photo.png", bearer("sesame"), { method: "POST" });
  const failed = await purge();
  assertProblem(failed, 503, /repeat it/);
  assert.deepEqual([failed.json.code, failed.header("retry-after")], ["PURGE_INCOMPLETE", "1"]);
  assert.doesNotMatch(failed.text, /db\.internal/);
  isDown = false;
  assert.equal((await purge()).status, 204);
});

Deno.test("closing a proxy closes the Glide that it made, and no other", async () => {
  await using given = startProxy();
  await createProxy({ glide: given.glide }).close();
  assert.equal((await given.load("photo.png")).status, 200);

  // It is closed before its first load, so the default disk cache is never opened.
  await using proxy = createProxy({ directory: given.folder.pictures });
  await using server = startOrigin(proxy.fetch);
  await proxy.close();
  const answer = await answerTo(server.url("/image?url=missing.png"));
  assertProblem(answer, 503);
  assert.deepEqual([answer.json.code, answer.header("retry-after")], ["CANCELLED", "1"]);
});

Deno.test("a new v bypasses what is cached", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using proxy = startProxy({ ...LOOPBACK, disk: true });
  for (const query of ["v=1", "v=1", "v=2"]) await proxy.load(origin.url(), query);
  assert.equal(origin.requests.length, 2);
});

Deno.test("/metrics counts requests, layers and stages, and has all of the engine's stats", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using proxy = startProxy({ ...LOOPBACK, disk: true, metricsToken: "sesame" });
  for (const query of ["w=10", "w=10", "w=10", "w=0"]) await proxy.load(origin.url(), query);
  assertProblem(await proxy.get("/metrics"), 401);

  const { text } = await proxy.get("/metrics", bearer("sesame"));
  const lines = text.trim().split("\n").filter((line) => !line.startsWith("#"));
  for (const line of lines) assert.match(line, /^glide_[a-z_]+(\{.+\})? -?[\d.e-]+$/);
  const samples = new Map(lines.map((line) => line.split(" ")));
  assert.equal(samples.size, lines.length);
  const expected = {
    'glide_http_requests_total{route="/image",status="200"}': "3",
    'glide_http_requests_total{route="/image",status="400"}': "1",
    'glide_http_request_duration_seconds_bucket{route="/image",le="+Inf"}': "4",
    'glide_stage_duration_seconds_count{stage="render"}': "1",
    'glide_loads_total{layer="remote"}': "1",
    'glide_loads_total{layer="memory-cache"}': "2",
    'glide_queue_waiting{queue="cpu"}': "0",
    "glide_renders_total": "1",
    "glide_store_errors": "0",
  };
  for (const [name, value] of Object.entries(expected)) {
    assert.equal(samples.get(name), value, name);
  }

  const leaves = (value) =>
    typeof value === "number" ? [value] : Object.values(value).flatMap(leaves);
  const fromEngine = lines.filter((line) => !/^glide_(http|stage|process)_/.test(line));
  assert.equal(fromEngine.length, leaves(proxy.glide.stats()).length);
});

Deno.test("each request is logged once, with no secret", async () => {
  await using origin = startOrigin(({ url }) =>
    new Response(FILES["photo.png"], { status: url.includes("missing") ? 404 : 200 })
  );
  await using proxy = startProxy({ ...LOOPBACK, secret: "hush-key", purgeToken: "hush-token" });
  const source = (path) => origin.url(`${path}?token=hush-query`).replace("//", "//me:hush-pass@");
  const signed = (query) => signUrl(`/image?${new URLSearchParams(query)}`, "hush-key");
  const good = signed({ url: source("/a.png"), w: 10, overlay: source("/b.png") });
  const { bytes, header } = await proxy.get(good);
  await proxy.get(signed({ url: source("/missing.png") }));
  await proxy.get(signed({ url: source("/a.png").replace("127.0.0.1", "not a host") }));
  await proxy.get("/purge?url=logo.png", bearer("hush-token"), { method: "POST" });

  assert.deepEqual(proxy.logs.map(({ status }) => status), [200, 404, 400, 204]);
  const { time, ms, requestId, ...entry } = proxy.logs[0];
  assert.ok(Date.parse(time) <= Date.now() && ms > 0);
  assert.equal(requestId, header("x-request-id"));
  assert.deepEqual(entry, {
    method: "GET",
    route: "/image",
    status: 200,
    source: origin.url("/a.png"),
    parameters: `w=10&overlay=${encodeURIComponent(origin.url("/b.png"))}`,
    cache: "remote",
    bytes: bytes.length,
  });
  assert.doesNotMatch(JSON.stringify(proxy.logs), new RegExp(`hush|${good.split("sig=")[1]}`));
});

/** An origin that holds back its answers until it is opened. */
function slowOrigin() {
  const gate = Promise.withResolvers();
  const origin = startOrigin(() => gate.promise.then(() => new Response(FILES["photo.png"])));
  return { ...origin, open: gate.resolve };
}

Deno.test("many requests for one source at once make one download", async () => {
  await using origin = slowOrigin();
  await using proxy = startProxy({ ...LOOPBACK, disk: true });
  const answers = Array.from({ length: 30 }, (_, i) => proxy.load(origin.url(), `w=${10 + i % 3}`));
  await until(() => proxy.glide.stats().jobs === 3);
  origin.open();
  for (const { status } of await Promise.all(answers)) assert.equal(status, 200);
  assert.deepEqual([origin.requests.length, proxy.glide.stats().renders], [1, 3]);
});

Deno.test("past the bound, new work gets a 503 with Retry-After while hits go on", async () => {
  await using origin = slowOrigin();
  await using proxy = startProxy({ ...LOOPBACK, engine: { concurrency: { maxPending: 2 } } });
  await using quick = startOrigin(() => new Response(FILES["logo.png"]));
  await proxy.load(quick.url());
  const waiting = [proxy.load(origin.url("/1")), proxy.load(origin.url("/2"))];
  await until(() => origin.requests.length === 2);

  const refused = await proxy.load(origin.url("/3"));
  assertProblem(refused, 503);
  assert.equal(refused.header("retry-after"), "1");
  assert.equal((await proxy.load(quick.url())).layer, "memory-cache");
  assert.equal((await proxy.get("/healthz")).json.status, "ok");
  origin.open();
  for (const { status } of await Promise.all(waiting)) assert.equal(status, 200);
  assert.equal((await proxy.load(origin.url("/3"))).status, 200);
});

Deno.test("a client that leaves cancels its queued work", async () => {
  await using origin = slowOrigin();
  await using proxy = startProxy({ ...LOOPBACK, engine: { concurrency: { network: 1 } } });
  const first = proxy.load(origin.url("/first"));
  await until(() => origin.requests.length === 1);
  const leaving = new AbortController();
  const second = proxy.get(`/image?url=${origin.url("/second")}`, {}, { signal: leaving.signal });
  await until(() => proxy.glide.stats().queues.network.waiting === 1);
  leaving.abort();
  await assert.rejects(second);
  await until(() => proxy.glide.stats().queues.network.waiting === 0);
  origin.open();
  assert.equal((await first).status, 200);
  assert.equal(origin.requests.length, 1);
  assert.deepEqual(proxy.logs.map(({ status }) => status), [499, 200]);
});
