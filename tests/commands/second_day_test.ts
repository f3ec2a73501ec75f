import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { assertProblem, FILES, pictureFolder, until } from "../proxy/support.ts";
import { startOrigin } from "../support/origin.ts";
import { glide, openSocket, serve } from "./support.ts";

const YEAR = { "cache-control": "max-age=31536000" };
const requestFor = (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`;
const answersIn = ({ text }) => text.match(/HTTP\/1\.1 200 /g)?.length ?? 0;

/** An origin that answers once it is told to. */
function heldOrigin() {
  const gate = Promise.withResolvers();
  const origin = startOrigin(async () => (await gate.promise, new Response(FILES["photo.png"])));
  const stop = () => (gate.resolve(), origin.stop());
  return { ...origin, release: gate.resolve, [Symbol.asyncDispose]: stop };
}

Deno.test("with --drain, SIGTERM makes /readyz fail while pictures are still served", async () => {
  await using proxy = await serve(["--drain", "1h"]);
  assert.deepEqual((await proxy.get("/readyz")).json, { status: "ready" });
  proxy.stop();
  await until(() => /Draining/.test(proxy.output.stderr));
  assertProblem(await proxy.get("/readyz"), 503, /stopping/);
  assert.equal((await proxy.get("/healthz")).status, 200);
  assert.equal((await proxy.load("photo.png", "w=20")).status, 200);
  assert.equal((await proxy.stop()).code, 0);
});

Deno.test("the proxy ends by itself after --drain, and at once for Ctrl-C", async () => {
  for (const [time, signal] of [["1", "SIGTERM"], ["1h", "SIGINT"]]) {
    await using proxy = await serve(["--drain", time]);
    const { code, stderr } = await proxy.stop(signal);
    assert.deepEqual([code, /Draining/.test(stderr)], [0, signal === "SIGTERM"]);
  }
});

Deno.test("/readyz fails while no new load would be let in", async () => {
  await using origin = heldOrigin();
  await using proxy = await serve(["--max-pending", "1"]);
  const held = proxy.load(origin.url());
  await until(() => origin.requests.length > 0);
  assertProblem(await proxy.get("/readyz"), 503, /No new render/);
  origin.release();
  assert.equal((await held).status, 200);
  assert.equal((await proxy.get("/readyz")).status, 200);
});

Deno.test("shutdown waits for a request in flight, and not for a silent connection", async () => {
  await using origin = heldOrigin();
  await using proxy = await serve();
  await using _silent = await openSocket(proxy.port);
  const held = proxy.load(origin.url());
  await until(() => origin.requests.length > 0);
  const stopped = proxy.stop();
  await until(() => /Stopping/.test(proxy.output.stderr));
  origin.release();
  assert.equal((await held).status, 200);
  const { code, stderr } = await stopped;
  assert.deepEqual([code, /Cutting/.test(stderr)], [0, false]);
});

Deno.test("at shutdown a busy keep-alive client is told to leave, and loses no request", async () => {
  await using proxy = await serve(["--no-log"]);
  await using stack = new AsyncDisposableStack();
  const clients = [];
  for (let count = 0; count < 8; count++) {
    const client = stack.use(await openSocket(proxy.port));
    clients.push(Object.assign(client, { asked: 0 }));
    const ask = () => (client.asked++, client.socket.write(requestFor("/healthz")));
    client.read();
    client.socket.on("data", () => {
      if (client.text.endsWith("}") && !/connection: close/i.test(client.text.slice(-400))) ask();
    });
    ask();
  }
  await until(() => clients.every(({ asked }) => asked > 20));
  assert.equal((await proxy.stop()).code, 0);
  for (const client of clients) {
    await client.closed;
    assert.deepEqual([client.error?.code, answersIn(client)], [undefined, client.asked]);
  }
});

Deno.test("pipelined requests are all answered, in order", async () => {
  await using proxy = await serve(["--no-log"]);
  await proxy.load("photo.png", "w=9");
  await using client = await openSocket(proxy.port);
  const ids = Array.from({ length: 300 }, (_, index) => `id-${index}`);
  client.read();
  client.socket.write(
    ids.map((id) =>
      requestFor("/image?url=photo.png&w=9").replace(
        "Host",
        `Accept: */*\r\nX-Request-Id: ${id}\r\nHost`,
      )
    ).join(""),
  );
  await until(() => answersIn(client) === ids.length && client.text.includes(ids.at(-1)));
  assert.deepEqual(client.text.match(/id-\d+/g), ids);
});

const purging = (proxy) => (query, token = "t") =>
  proxy.get(`/purge?${query}`, { authorization: `Bearer ${token}` }, { method: "POST" });

Deno.test("/purge?all empties every cache, and forgets failures", async () => {
  let status = 404;
  await using origin = startOrigin(({ url }) =>
    new Response(FILES["photo.png"], { headers: YEAR, status: url.endsWith("late") ? status : 200 })
  );
  await using proxy = await serve(["--purge-token", "t"]);
  const purge = purging(proxy);
  const layers = () =>
    Promise.all(
      ["photo.png", origin.url("/a"), origin.url("/late")].map(async (url) =>
        (await proxy.load(url, "w=20")).layer
      ),
    );
  assert.deepEqual(await layers(), ["local", "remote", undefined]);
  status = 200;
  assertProblem(await purge("all", "wrong"), 401);
  for (const query of ["all&url=photo.png", "all&url=", "all=false", ""]) {
    assertProblem(await purge(query), 400);
  }
  assert.deepEqual(await layers(), ["memory-cache", "memory-cache", undefined]);
  assert.equal((await purge("all")).status, 204);
  assert.deepEqual(await layers(), ["local", "remote", "remote"]);
});

Deno.test("a purge drops the usual spellings of a URL, which share one tag", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"], { headers: YEAR }));
  await using proxy = await serve(["--purge-token", "t"]);
  const same = ["a[1],(é).jpg", "a%5B1%5D,(%C3%A9).jpg", "a%5B1%5D%2C%28%C3%A9%29.jpg"]
    .concat("a%5b1%5d%2c(%c3%a9).jpg").map((name) => origin.url(`/x/${name}`));
  const others = ["/x/A[1],(é).jpg", "/x%2Fa[1],(é).jpg", "/x/a[1],(é).jpg?v"].map(origin.url);
  const all = (urls, read) => Promise.all(urls.map(async (url) => read(await proxy.load(url))));
  const tags = await all([...same, ...others], ({ header }) => header("cache-tag"));
  assert.equal(new Set(tags).size, 1 + others.length);
  for (const url of same) {
    const purged = await purging(proxy)(new URLSearchParams({ url }));
    assert.equal(purged.header("cache-tag"), tags[0]);
    assert.deepEqual(new Set(await all(same, ({ layer }) => layer)), new Set(["remote"]));
    assert.deepEqual(new Set(await all(others, ({ layer }) => layer)), new Set(["memory-cache"]));
  }
});

Deno.test("every answer for a source has its tag, and that of its watermark", async () => {
  await using proxy = await serve(["--dialect", "ipx,thumbor=/t"]);
  // The first 16 digits of the SHA-256 of /photo.png and of /logo.png.
  const [photo, logo] = ["glide-dbffe3cd6038d531", "glide-8175e357eb9f609f"];
  const tagsAt = async (path, headers) => {
    const { header } = await proxy.get(path, headers);
    return [header("cache-tag"), header("surrogate-key")];
  };
  const paths = [
    "/image?url=photo.png&w=9",
    "/image.webp?url=./photo.png&v=2",
    "/_ipx/w_9/photo.png",
  ];
  for (const path of [...paths, ...paths, "/info?url=/photo.png", "/t/unsafe/meta/photo.png"]) {
    assert.deepEqual(await tagsAt(path), [photo, photo], path);
  }
  assert.deepEqual(await tagsAt(paths[0], { "if-none-match": "*" }), [photo, photo]);
  const marked = [
    "/image?url=photo.png&overlay=logo.png",
    "/t/unsafe/filters:watermark(logo.png,0,0,0)/photo.png",
  ];
  for (const path of marked) {
    assert.deepEqual(await tagsAt(path), [`${photo},${logo}`, `${photo} ${logo}`]);
  }
});

Deno.test("a request's id is in its answer, the log and the events, if it is well formed", async () => {
  await using proxy = await serve(["--log-level", "info"]);
  const trace = "4bf92f3577b34da6a3ce929d0e0e4736";
  const traceparent = `00-${trace}-00f067aa0ba902b7-01`;
  const UUID = /^[\da-f-]{36}$/;
  const cases = [
    [{ "x-request-id": "made" }, /^made$/],
    [{ "x-request-id": "hit", traceparent }, /^hit$/],
    [{ "x-request-id": "Root=1-a;b/c+=" }, /^Root=1-a;b\/c\+=$/],
    [{ "x-request-id": '"a" <b>', traceparent }, new RegExp(`^${trace}$`)],
    [{ "x-request-id": "a".repeat(201) }, UUID],
    [{ traceparent: traceparent.replace(trace, "0".repeat(32)) }, UUID],
    [{ traceparent: `${traceparent}-more` }, UUID],
    [{}, UUID],
  ];
  const ids = [];
  for (const [headers, expected] of cases) {
    ids.push((await proxy.load("photo.png", "w=9", headers)).header("x-request-id"));
    assert.match(ids.at(-1), expected);
  }
  ids.push((await proxy.load("missing.png", "", { "x-request-id": "bad" })).header("x-request-id"));
  assert.equal(new Set(ids).size, cases.length + 1);
  const { stdout, stderr } = await proxy.stop();
  assert.deepEqual(stdout.trim().split("\n").map((line) => JSON.parse(line).requestId), ids);
  assert.deepEqual([...stderr.matchAll(/\(request (.+)\)$/gm)].map(([, id]) => id), ids);
});

Deno.test("convert removes what a killed run left in its folder, and nothing else", async () => {
  using folder = pictureFolder();
  const id = crypto.randomUUID();
  const left = [`.a.webp.${id}`, `.manifest.json.${id}`, `deep/.${"b".repeat(40)}.${id}`];
  const kept = [".htaccess", `.notes.txt.${id}`, `a.webp.${id}`];
  for (const name of ["deep", ".glide-aB3xYz"]) {
    mkdirSync(folder.join("out", name), { recursive: true });
  }
  for (const name of [...left, ...kept]) writeFileSync(folder.join("out", name), "part");
  const listed = () => readdirSync(folder.join("out"), { recursive: true }).sort();
  const convert = async (...flags) => {
    const args = ["convert", "pictures/photo.png", "-o", "out/", "--cache-dir", "cache", ...flags];
    const { code, stderr } = await glide(args, { cwd: folder.path }).ended;
    assert.equal(code, 0, stderr);
  };
  const before = listed();
  await convert("--dry-run");
  assert.deepEqual(listed(), before);
  await convert();
  assert.deepEqual(listed(), [...kept, "deep", "photo.png"].sort());
});

Deno.test("convert downloads several small sources at once on a small budget", async () => {
  using folder = pictureFolder();
  await using origin = heldOrigin();
  const urls = ["a", "b", "c"].map((name) => origin.url(`/${name}.png`));
  const flags = ["-o", "out/", "--memory", "256MB", "--cache-dir", "cache"];
  await using run = glide(["convert", ...urls, ...flags], { cwd: folder.path });
  await until(() => origin.requests.length === urls.length);
  origin.release();
  assert.equal((await run.ended).code, 0);
});

Deno.test("convert refuses a file that is too large for its budget, and says what it needs", async () => {
  using folder = pictureFolder();
  Deno.truncateSync(folder.join("pictures/photo.png"), 60 * 2 ** 20);
  const args = ["convert", "pictures", "-o", "out", "--memory", "256MB", "--cache-dir", "cache"];
  const { code, stdout, stderr } = await glide(args, { cwd: folder.path }).ended;
  assert.equal(code, 1);
  assert.match(stderr, /photo\.png: a file of this size needs --memory 300MB/);
  assert.match(stdout, /Converted 3 of 4/);
});
