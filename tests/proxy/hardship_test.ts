import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import sharp from "sharp";
import { Glide } from "../../mod.ts";
import { createProxy } from "../../proxy/mod.ts";
import { startOrigin } from "../support/origin.ts";
import {
  answerTo,
  assertProblem,
  FILES,
  LOOPBACK,
  pictureFolder,
  ROOT,
  spawnDeno,
  startProxy,
  until,
} from "./support.ts";

const MIB = 2 ** 20;
const maxAgeOf = (answer) => Number(/max-age=(\d+)/.exec(answer.header("cache-control"))[1]);
const noise = (side) =>
  sharp(randomBytes(side * side * 3), { raw: { width: side, height: side, channels: 3 } }).png({
    compressionLevel: 0,
  }).toBuffer();

/** Answers `/STATUS/CACHE-CONTROL` with the logo. */
const sayingOrigin = () =>
  startOrigin(({ url }) => {
    const [, status, said] = decodeURIComponent(new URL(url).pathname).split("/");
    return new Response(FILES["logo.png"], {
      status: +status,
      headers: said ? { "cache-control": said } : {},
    });
  });

Deno.test("an answer is no more public or lasting than its overlay, but a file counts as an hour", async () => {
  await using origin = sayingOrigin();
  await using proxy = startProxy({ ...LOOPBACK, disk: true });
  const withOverlay = (url, overlay) => proxy.load(url, `${new URLSearchParams({ overlay })}`);
  for (const photo of [origin.url("/200/max-age=86400"), "photo.png"]) {
    for (const _ of ["made", "cached"]) {
      const control = async (said) =>
        (await withOverlay(photo, origin.url(`/200/${said}`))).header("cache-control");
      assert.equal(await control("private,max-age=60"), "no-store");
      assert.equal(await control("no-store"), "no-store");
      assert.match(await control("max-age=1"), /^public, max-age=[01]$/);
      assert.equal(maxAgeOf(await withOverlay(photo, "logo.png")), 3600);
    }
  }
});

Deno.test("a fallback is sent for a missing source, resized alike and briefly cached", async () => {
  await using origin = sayingOrigin();
  await using proxy = startProxy(LOOPBACK);
  for (const url of ["missing.png", origin.url("/404/"), origin.url("/403/")]) {
    const answer = await proxy.load(
      url,
      "w=40&h=40&fit=cover&crop=900,900,9,9&f=webp&fallback=photo.png",
    );
    const { size, format } = await answer.image();
    assert.deepEqual([size, format], [[40, 40], "webp"]);
    assert.ok(maxAgeOf(answer) <= 10);
    assert.match(proxy.logs.at(-1).code, /NOT_FOUND|HTTP_STATUS/);
  }
  assert.deepEqual((await (await proxy.load("logo.png", "fallback=photo.png")).image()).size, [
    80,
    80,
  ]);
  assertProblem(await proxy.load("missing.png", "fallback=gone.png"), 404, /missing\.png/);
  assert.match(proxy.logs.at(-1).hint, /fallback failed too.*gone\.png/);
  assertProblem(await proxy.load("logo.png", "fallback=../secret.png"), 403);
  assertProblem(await proxy.load("http://other.test/a.png", "fallback=photo.png"), 403);
});

Deno.test("a missing source is asked for once, until it is purged", async () => {
  await using origin = sayingOrigin();
  await using proxy = startProxy({ ...LOOPBACK, purgeToken: "t" });
  const url = origin.url("/404/max-age=600");
  for (const w of [1, 2, 3]) assertProblem(await proxy.load(url, `w=${w}`), 404);
  assert.equal(origin.requests.length, 1);
  await proxy.get(`/purge?${new URLSearchParams({ url })}`, { authorization: "Bearer t" }, {
    method: "POST",
  });
  assertProblem(await proxy.load(url), 404);
  assert.equal(origin.requests.length, 2);
});

Deno.test("minTtl caches a private origin, and without it the log says once that it would", async () => {
  await using origin = sayingOrigin();
  const url = origin.url("/200/private,max-age=0");
  await using plain = startProxy(LOOPBACK);
  for (const each of [origin.url("/200/"), url, url]) await plain.load(each);
  assert.deepEqual(plain.logs.map(({ hint }) => /--min-ttl/.test(hint)), [false, true, false]);

  await using proxy = startProxy({ ...LOOPBACK, minTtl: 3600, disk: true });
  const answers = [
    await proxy.load(url, "w=9"),
    await proxy.load(url, "w=9"),
    await proxy.load(url, "w=8"),
  ];
  assert.deepEqual(answers.map(({ layer }) => layer), [
    "remote",
    "memory-cache",
    "data-disk-cache",
  ]);
  assert.match(answers[2].header("cache-control"), /^public, max-age=3\d{3}$/);
});

Deno.test("260 URLs on a silent host keep neither another host nor a file out", async () => {
  const gate = Promise.withResolvers();
  await using silent = startOrigin(() =>
    gate.promise.then(() => new Response(null, { status: 404 }))
  );
  await using well = sayingOrigin();
  await using proxy = startProxy({
    ...LOOPBACK,
    engine: { concurrency: { maxPending: 256 }, defaults: (builder) => builder.timeout(60_000) },
  });
  const stuck = Array.from({ length: 260 }, (_, n) => proxy.load(silent.url(`/${n}`)));
  await until(() => proxy.logs.length === 4);
  const answers = await Promise.all([proxy.load(well.url("/200/")), proxy.load("photo.png")]);
  gate.resolve();
  await Promise.all(stuck);
  assert.deepEqual(answers.map(({ status }) => status), [200, 200]);
});

Deno.test("a large picture arrives whole and with its length, beside readers that have stalled", async () => {
  await using proxy = startProxy();
  await Deno.writeFile(`${proxy.folder.pictures}/large.png`, await noise(1500));
  const path = "/image?url=large.png&f=png";
  const first = await proxy.get(path);
  const { port } = new URL(proxy.url());
  const stalled = Array.from({ length: 20 }, () => connect(port, "127.0.0.1"));
  for (const socket of stalled) socket.write(`GET ${path} HTTP/1.1\r\nHost: x\r\n\r\n`);
  await until(() => proxy.logs.length === 21);
  const second = await proxy.get(path);
  await Promise.all(stalled.map((socket) => once(socket.destroy(), "close")));
  assert.deepEqual((await second.image()).size, [1500, 1500]);
  assert.ok(first.bytes.length > 6 * MIB && Buffer.compare(first.bytes, second.bytes) === 0);
  assert.equal(second.header("content-length"), `${first.bytes.length}`);
});

Deno.test("answers that nobody reads are bounded: they share a copy, and are cut off to make room", async () => {
  using folder = pictureFolder();
  for (const name of "abc") {
    await Deno.writeFile(`${folder.pictures}/${name}.png`, await noise(1300));
  }
  await using glide = new Glide({
    diskCache: false,
    memory: { maxBytes: 192 * MIB },
    memoryCache: { maxBytes: 64 * MIB },
  });
  const app = createProxy({ glide, directory: folder.pictures });
  const ask = (name) => app.request(`/image?url=${name}.png&f=png`);
  for (const name of "abc") await (await ask(name)).bytes();

  const unread = [];
  for (const name of "aaaaab") unread.push(await ask(name));
  assert.deepEqual(unread.map(({ status }) => status), Array(6).fill(200));
  let third;
  await until(async () => (third = await ask("c")).ok || void await third.text());
  assert.ok((await third.bytes()).length > 4 * MIB);
  await assert.rejects(unread[0].bytes(), /cut off/);
  assert.ok((await unread[5].bytes()).length > 4 * MIB);
});

Deno.test("a crowd that asks for one large picture shares its first pieces, and each gets it whole", async () => {
  using folder = pictureFolder();
  await Deno.writeFile(`${folder.pictures}/a.png`, await noise(1300));
  await using glide = new Glide({ diskCache: false });
  const app = createProxy({ glide, directory: folder.pictures });
  const ask = () => app.request("/image?url=a.png&f=png");
  const whole = await (await ask()).bytes();
  const answers = [await ask(), await ask(), await ask()];
  const pieces = await Promise.all(answers.map(({ body }) => Array.fromAsync(body)));
  assert.ok(pieces[0][9] === pieces[2][9]);
  for (const each of pieces) assert.equal(Buffer.compare(Buffer.concat(each), whole), 0);
});

Deno.test("the flags set the budget and the deadline, and a second signal ends the wait", async () => {
  using folder = pictureFolder();
  await Deno.writeFile(`${folder.pictures}/large.png`, new Uint8Array(30 * MIB));
  const gate = Promise.withResolvers();
  await using origin = startOrigin(() => gate.promise);
  await using server = spawnDeno([
    ...[
      "run",
      "-A",
      `${ROOT}proxy/main.ts`,
      "serve",
      "--port=0",
      "--dir",
      folder.pictures,
      "--disk-cache=0",
    ],
    ...["--memory=256MB", "--render-timeout=1ms", "--allow-host=127.0.0.1", "--allow-private"],
  ]);
  const base = await server.listening();
  assertProblem(await answerTo(`${base}/image?url=large.png`), 422, /256 MiB.*--memory/);
  assertProblem(
    await answerTo(`${base}/image?url=photo.png&w=1500&h=1500&fit=fill&f=webp`),
    504,
    /--render-timeout/,
  );

  const hanging = fetch(`${base}/image?url=${origin.url()}`).then(
    (answer) => answer.text(),
    () => {},
  );
  await until(() => origin.requests.length === 1);
  server.stop();
  await until(() => server.output.stderr.includes("Stopping"));
  assert.equal((await server.stop()).code, 0);
  gate.resolve(new Response());
  await hanging;
});

Deno.test("the last of several endless drawings is refused, and does not wait for them all", async () => {
  await using proxy = startProxy({ renderTimeout: 0.5, engine: { concurrency: { cpu: 2 } } });
  const filter = '<feMorphology operator="dilate" radius="400"/>'.repeat(50);
  await Deno.writeTextFile(
    proxy.folder.join("pictures", "endless.svg"),
    `<svg width="999" height="999"><filter id="f">${filter}</filter><rect width="999" height="999" filter="url(#f)"/></svg>`,
  );
  const answers = await Promise.all(
    [997, 998, 999, 1000].map((w) => proxy.load("endless.svg", `w=${w}`)),
  );
  const refused = answers.filter(({ status }) => status !== 504);
  assert.ok(refused.length >= 2);
  for (const answer of refused) assertProblem(answer, 503, /--queue-timeout/);
});
