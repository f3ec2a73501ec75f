import assert from "node:assert/strict";
import { chmodSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { assertProblem, FILES, until } from "../proxy/support.ts";
import { startRedis } from "../stores/redis_server.ts";
import { findProgram, skipWithout } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp_dir.ts";
import { childOf, rawStatus, serve } from "./support.ts";

const YEAR = { "cache-control": "max-age=31536000" };
const svg = (body) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100">${body}</svg>`;
const widthOf = async (answer) => (await (await answer).image()).size[0];
const FFMPEG = findProgram("ffmpeg");

Deno.test("a size at which an SVG cannot be drawn spoils no other size", async () => {
  const file = svg(
    '<pattern id="p" width="500" height="500" patternUnits="userSpaceOnUse">' +
      '<circle r="300" fill="red"/></pattern><rect width="100" height="100" fill="url(#p)"/>',
  );
  await using origin = startOrigin(() => new Response(file, { headers: YEAR }));
  await using proxy = await serve();
  assertProblem(await proxy.load(origin.url(), "w=8192"), 422, /ask for a smaller size|--memory/);
  assert.equal(await widthOf(proxy.load(origin.url(), "w=100")), 100);
  assert.equal(await proxy.metric("remembered_failures_total"), 0);
});

Deno.test("a killed helper is counted and replaced once, and its source is not blamed", async () => {
  const file = svg(
    '<filter id="f"><feMorphology operator="dilate" radius="30"/></filter>' +
      '<circle cx="50" cy="50" r="40" filter="url(#f)"/>',
  );
  await using origin = startOrigin(() => new Response(file, { headers: YEAR }));
  await using proxy = await serve(["--render-timeout", "10m"]);
  const deaths = (count) => until(async () => await proxy.metric("helper_deaths_total") === count);
  let killed = 0;
  for (const signal of ["SIGKILL", "SIGHUP"]) {
    const asked = proxy.load(origin.url(), "w=2000");
    asked.catch(() => {});
    // The first is killed as it starts, and the second once it has loaded the codec.
    for (const [pattern, file] of [[/glide-helper/, "cmdline"], [/libvips/, "maps"]]) {
      await childOf(proxy.pid, /glide-helper/);
      process.kill(await childOf(proxy.pid, pattern, file), signal);
      await deaths(++killed);
    }
    assertProblem(await asked, 503, new RegExp(`interrupted.*${signal}`));
  }
  assert.equal(await widthOf(proxy.load(origin.url(), "w=20")), 20);
});

Deno.test("an ffmpeg that is killed says nothing of its video", {
  ignore: skipWithout("ffmpeg", FFMPEG),
}, async () => {
  using folder = tempDir();
  const args = ["-v", "error", "-f", "lavfi", "-i", "color=red:64x48:d=1", folder.join("a.mp4")];
  await new Deno.Command(FFMPEG, { args }).output();
  const video = Deno.readFileSync(folder.join("a.mp4"));
  await using origin = startOrigin(() => new Response(video, { headers: YEAR }));
  const standIn = (script) => {
    writeFileSync(folder.join("ffmpeg"), `#!/bin/sh\n${script}\n`);
    chmodSync(folder.join("ffmpeg"), 0o755);
  };
  const env = { PATH: `${folder.path}:${process.env.PATH}` };
  await using proxy = await serve(["--allow-video"], { env });
  // The real one exits with 255 after a SIGTERM, whatever it has written by then.
  for (const death of ["kill -KILL $$", `${FFMPEG} "$@"; exit 255`]) {
    standIn(death);
    assertProblem(await proxy.load(origin.url(), "w=20"), 503, /ffmpeg was ended by a signal/);
  }
  standIn(`exec ${FFMPEG} "$@"`);
  assert.equal(await widthOf(proxy.load(origin.url(), "w=20")), 20);
  assert.equal(await proxy.metric("helper_deaths_total"), 2);
});

Deno.test("a body with no length that is cut is asked for again", async () => {
  const file = FILES["photo.png"];
  const lengths = [0, 20, file.length >> 1, file.length];
  const origin = createServer((socket) =>
    socket.once("data", () => {
      socket.write(
        "HTTP/1.1 200 OK\r\nCache-Control: max-age=31536000\r\nConnection: close\r\n\r\n",
      );
      socket.end(file.subarray(0, lengths.shift()));
    })
  );
  await new Promise((resolve) => origin.listen(0, "127.0.0.1", resolve));
  await using _ = origin;
  await using proxy = await serve();
  const url = `http://127.0.0.1:${origin.address().port}/`;
  for (const _ of [1, 2, 3]) assertProblem(await proxy.load(url, "w=20"), 422);
  assert.equal(await widthOf(proxy.load(url, "w=20")), 20);
});

Deno.test("a file that is whole and no picture is remembered, and the metrics say so", async () => {
  await using origin = startOrigin(() => new Response("<html>", { headers: YEAR }));
  await using proxy = await serve();
  for (const width of [1, 2, 3]) assertProblem(await proxy.load(origin.url(), `w=${width}`), 422);
  assert.equal(origin.requests.length, 1);
  assert.equal(await proxy.metric("remembered_failures_total"), 1);
  assert.equal(await proxy.metric("remembered_failure_hits_total"), 2);
});

Deno.test("a refused picture is not served in a later outage, even after a restart", async () => {
  const headers = { "cache-control": "max-age=0, stale-if-error=3600" };
  const statuses = [401, 403, 404, 451, 429];
  let answerFor = () => new Response(FILES["photo.png"], { headers });
  await using origin = startOrigin(({ url }) => answerFor(Number(url.split("/").at(-1))));
  using cache = tempDir();
  await using proxy = await serve([], { cache: cache.path });
  const all = async (server, query) => {
    const answers = statuses.map((status) => server.load(origin.url(`/${status}`), query));
    return (await Promise.all(answers)).map(({ status }) => status);
  };
  for (const query of ["w=10", "w=20&v=2"]) {
    assert.deepEqual(await all(proxy, query), [200, 200, 200, 200, 200]);
  }
  answerFor = (status) => new Response(null, { status });
  assert.deepEqual(await all(proxy, "w=10"), [502, 502, 404, 502, 502]);
  await origin.stop();
  // A 429 asks for patience, and withdraws nothing.
  const served = (await all(proxy, "w=20&v=2")).map((status) => status === 200);
  assert.deepEqual(served, [false, false, false, false, true]);
  await proxy.stop();
  await using restarted = await serve([], { cache: cache.path });
  assert.deepEqual(await all(restarted, "w=20&v=2"), [502, 502, 502, 502, 200]);
});

Deno.test("a refusal of a new size ends the other sizes too", async () => {
  let status = 200;
  const headers = { "cache-control": "max-age=0" };
  await using origin = startOrigin(() => new Response(FILES["photo.png"], { status, headers }));
  await using proxy = await serve(["--disk-cache", "0"]);
  assert.equal(await widthOf(proxy.load(origin.url(), "w=10")), 10);
  status = 403;
  assertProblem(await proxy.load(origin.url(), "w=20"), 502, /403/);
  await origin.stop();
  assertProblem(await proxy.load(origin.url(), "w=10"), 502, /refused the connection/);
});

Deno.test("a refusal that one node hears ends the copies in another's memory", {
  ignore: skipWithout("Redis", findProgram("redis-server")),
}, async () => {
  let status = 200;
  const headers = { "cache-control": "max-age=0, stale-while-revalidate=3600" };
  await using origin = startOrigin(() => new Response(FILES["photo.png"], { status, headers }));
  await using redis = await startRedis();
  await using first = await serve(["--redis", redis.url]);
  await using second = await serve(["--redis", redis.url]);
  for (const node of [first, second]) {
    assert.equal(await widthOf(node.load(origin.url(), "w=9")), 9);
  }
  status = 451;
  await until(async () => (await first.load(origin.url(), "w=9")).status === 502);
  await origin.stop();
  await until(async () => await second.metric('memory_entries\\{cache="results"\\}') === 0);
  assertProblem(await second.load(origin.url(), "w=9"), 502);
});

Deno.test("browsers and shared caches each get their own lifetime", async () => {
  await using origin = startOrigin(({ url }) => {
    const headers = { "cache-control": new URL(url).searchParams.get("said") };
    return new Response(FILES["photo.png"], { headers });
  });
  await using proxy = await serve();
  const source = (said) => origin.url(`/?${new URLSearchParams({ said })}`);
  /** In whole hours, since the seconds count down. */
  const hoursFor = async (said, rest) => {
    const sent = (await proxy.load(source(said), rest)).header("cache-control");
    return [/ max-age=(\d+)/, /s-maxage=(\d+)/].map((it) => it.exec(sent)?.[1])
      .map((seconds) => seconds && Math.round(seconds / 3600));
  };
  for (const _ of ["made", "from memory"]) {
    assert.deepEqual(await hoursFor("max-age=0, s-maxage=31536000"), [0, 8760]);
    assert.deepEqual(await hoursFor("max-age=7200, s-maxage=36000"), [2, 10]);
    assert.deepEqual(await hoursFor("max-age=36000, s-maxage=7200"), [10, 2]);
    assert.deepEqual(await hoursFor("s-maxage=36000"), [0, 10]);
    assert.deepEqual(await hoursFor("max-age=36000"), [10, undefined]);
  }
  const mark = `overlay=${encodeURIComponent(source("max-age=0, s-maxage=72000"))}`;
  assert.deepEqual(await hoursFor("max-age=36000", mark), [0, 10]);
  assert.deepEqual(await hoursFor("max-age=0, s-maxage=36000", "overlay=logo.png"), [0, 1]);
});

Deno.test("no target under a dialect's prefix reaches another route", async () => {
  await using proxy = await serve(["--dialect", "ipx,next"]);
  const climbs = [
    ...["a%2Fb%2Fc/../..", "..", "%2e%2E", ".%2e", "a\\..\\..", "./.."],
    ...["_/http://a/b/../../../../../..", "a//../../..", `${"a/".repeat(40)}${"../".repeat(40)}..`],
  ];
  for (
    const route of ["/metrics", "/", "/image?url=photo.png", "/_next/image?url=/photo.png&w=9"]
  ) {
    assert.equal(await rawStatus(proxy.port, route), 200);
    for (const climb of climbs) {
      for (const target of [`/_ipx/${climb}${route}`, `//_ipx/${climb}/..${route}`]) {
        assert.equal(await rawStatus(proxy.port, target), 400, target);
      }
    }
    assert.equal(await rawStatus(proxy.port, `/_ipx/..\\${route.slice(1)}`), 400);
    assert.equal(await rawStatus(proxy.port, `http://localhost/_ipx/..${route}`), 400);
  }
  for (const host of ["a/metrics?", "a/metrics#", "a\\metrics?"]) {
    assert.equal(await rawStatus(proxy.port, "/_ipx/_/photo.png", host), 400, host);
  }
  assert.notEqual(await rawStatus(proxy.port, "/_ipx/metrics", ""), 200);
});

Deno.test("names with dots and escapes in them are no dot segments", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using proxy = await serve(["--dialect", "ipx"]);
  writeFileSync(`${proxy.folder.pictures}/a..b {é}%.png`, FILES["photo.png"]);
  const targets = [
    "/_ipx/w_9/a..b%20{%C3%A9}%25.png",
    `/_ipx/w_9/${origin.url("/..a/b../.../c.png")}`,
    `/image?url=${origin.url("/a/../b.png")}`,
  ];
  for (const target of targets) assert.equal(await rawStatus(proxy.port, target), 200, target);
});

Deno.test("--only-dialects leaves a dialect, the health checks and what a token guards", async () => {
  const flags = ["--dialect", "ipx", "--only-dialects"];
  await using proxy = await serve(flags);
  for (const path of ["/_ipx/w_9/photo.png", "/healthz", "/readyz"]) {
    assert.equal((await proxy.get(path)).status, 200, path);
  }
  for (const path of ["/image", "/image.png", "/info", "/", "/playground/code", "/metrics"]) {
    assertProblem(await proxy.get(`${path}?url=photo.png`), 404, /^There is no such route$/);
  }
  await using guarded = await serve([...flags, "--metrics-token", "t"]);
  assert.equal((await guarded.get("/metrics", { authorization: "Bearer t" })).status, 200);
});

Deno.test("--allow-host with a folder opens no other part of a shared host", async () => {
  await using origin = startOrigin(({ url }) => {
    const to = new URL(url).searchParams.get("to");
    return to ? Response.redirect(origin.url(to)) : new Response(FILES["photo.png"]);
  });
  await using proxy = await serve([], { hosts: `${origin.url("/ours/**")},127.0.0.1/café` });
  for (
    const path of ["/ours/a.png", "/ours/b/c%2Fd.png", "/caf%c3%a9/a.png", "/ours/?to=/ours/a"]
  ) {
    assert.equal((await proxy.load(origin.url(path))).status, 200, path);
  }
  const before = origin.requests.length;
  const others = ["/", "/theirs/a.png", "/ours2/a.png", "/ours%2Fa.png", "/x?/ours/", "//ours/a"];
  const climbs = ["..", "%2e%2e", "..%2F", "..%5C", "..;", "%252e%252e", "a%2F..%2F.."];
  for (const path of [...others, ...climbs.map((climb) => `/ours/${climb}/theirs/a.png`)]) {
    assertProblem(await proxy.load(origin.url(path)), 403, /path is not among those allowed/);
  }
  assertProblem(await proxy.load(origin.url("/ours/?to=/theirs/a.png")), 403, /path is not/);
  assert.equal(origin.requests.length, before + 1);
});

Deno.test("--origin does not open the rest of a host that --allow-host limits to a folder", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using proxy = await serve(["--origin", origin.url("/site")], { hosts: "127.0.0.1/ours/" });
  const sources = ["a.png", origin.url("/ours/a.png"), origin.url("/theirs/a.png")];
  const answers = await Promise.all(sources.map((source) => proxy.load(source)));
  assert.deepEqual(answers.map(({ status }) => status), [200, 200, 403]);
});
