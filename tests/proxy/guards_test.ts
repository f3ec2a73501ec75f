import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { findProgram, skipWithout } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import {
  answerTo,
  assertProblem,
  BROWSER,
  FILES,
  LOOPBACK,
  pictureFolder,
  ROOT,
  spawnDeno,
  startProxy,
} from "./support.ts";

const photo = () => new Response(FILES["photo.png"]);
/** Every name leads to the test's own origin. */
const resolver = () => ["127.0.0.1"];

Deno.test("no host is reached unless it is allowed, by any route or parameter", async () => {
  await using origin = startOrigin(photo);
  await using proxy = startProxy({ allowPrivate: true });
  const url = encodeURIComponent(origin.url());
  for (
    const path of [`/image?url=${url}`, `/info?url=${url}`, `/image?url=logo.png&overlay=${url}`]
  ) {
    assertProblem(await proxy.get(path), 403, /127\.0\.0\.1/);
  }
  assert.equal(origin.requests.length, 0);
});

Deno.test("a host is allowed by its name or by a suffix, and a lookalike is not", async () => {
  await using origin = startOrigin(photo);
  const allowHosts = ["one.test", "*.cdn.test"];
  await using proxy = startProxy({ allowHosts, allowPrivate: true, resolver });
  const statusOf = async (host) => (await proxy.load(`http://${host}:${origin.port}/`)).status;
  for (const host of ["one.test", "ONE.test", "a.cdn.test", "a.b.cdn.test"]) {
    assert.equal(await statusOf(host), 200, host);
  }
  for (const host of ["a.one.test", "one.test.x.test", "xcdn.test", "one.test@x.test"]) {
    assert.equal(await statusOf(host), 403, host);
  }
});

Deno.test("loopback is refused in every spelling, even when all hosts are allowed", async () => {
  await using origin = startOrigin(photo);
  await using proxy = startProxy({ allowHosts: ["*"], resolver });
  const spellings = ["127.0.0.1", "127.1", "2130706433", "0x7f000001", "0177.0.0.1", "127.0.0.1."];
  for (
    const host of [...spellings, "[::ffff:127.0.0.1]", "[::ffff:7f00:1]", "localhost", "a.test"]
  ) {
    assertProblem(await proxy.load(`http://${host}:${origin.port}/`), 403);
  }
  assert.equal(origin.requests.length, 0);
});

Deno.test("the other private and link-local ranges are refused, written out or behind a name", async () => {
  // Were the guard to fail, Deno would still let this proxy dial nothing but loopback.
  using folder = pictureFolder();
  const addresses = ["10.0.0.1", "172.16.0.1", "192.168.0.1", "100.64.0.1", "169.254.0.1"];
  addresses.push("fd00::1", "fe80::1", "::ffff:10.0.0.1");
  const script = folder.join("proxy.ts");
  await Deno.writeTextFile(
    script,
    `import { Glide } from "${import.meta.resolve("../../mod.ts")}";
    import { createProxy } from "${import.meta.resolve("../../proxy/mod.ts")}";
    const resolver = (name) => [${JSON.stringify(addresses)}[parseInt(name.slice(1))]];
    const glide = new Glide({ diskCache: false });
    const onListen = ({ port }) => console.error("Listening on http://127.0.0.1:" + port + "/");
    const proxy = createProxy({ glide, allowHosts: ["*"], resolver });
    Deno.serve({ hostname: "127.0.0.1", port: 0, onListen }, proxy.fetch);`,
  );
  const permissions = ["--no-prompt", "--allow-net=127.0.0.1", "-R", "-E", "--allow-ffi"];
  await using proxy = spawnDeno(["run", `--config=${ROOT}deno.json`, ...permissions, script]);
  const base = await proxy.listening();
  for (const [i, address] of addresses.entries()) {
    for (const host of [address.includes(":") ? `[${address}]` : address, `a${i}.test`]) {
      assertProblem(
        await answerTo(`${base}/image?url=http://${host}/`),
        403,
        /private or reserved address/,
      );
    }
  }
});

Deno.test("every redirect is checked, and the name is looked up by the guard alone", async () => {
  await using origin = startOrigin(({ url }) => {
    const location = new URL(url).searchParams.get("to");
    return location ? new Response(null, { status: 302, headers: { location } }) : photo();
  });
  await using proxy = startProxy({ allowHosts: ["one.test"], allowPrivate: true, resolver });
  const via = (to) => proxy.load(`http://one.test:${origin.port}/?${new URLSearchParams({ to })}`);
  assert.equal((await via("/allowed")).status, 200);
  assertProblem(await via(origin.url("/other")), 403);
  assertProblem(await via(`http://two.test:${origin.port}/other`), 403);
  assert.notEqual(
    (await via(pathToFileURL(`${proxy.folder.pictures}/photo.png`).href)).status,
    200,
  );
  assert.ok(origin.requests.every(({ url }) => new URL(url).pathname !== "/other"));
});

Deno.test("what a laxer proxy cached is not served by a stricter one", async () => {
  await using origin = startOrigin(photo);
  await using lax = startProxy({ allowHosts: ["*"], allowPrivate: true, resolver, disk: true });
  const url = `http://one.test:${origin.port}/`;
  assert.equal((await lax.load(url)).status, 200);
  for (const rules of [{ ...LOOPBACK }, { allowHosts: ["*"] }]) {
    await using strict = startProxy({ ...rules, resolver, glide: lax.glide });
    assertProblem(await strict.load(url), 403);
  }
});

Deno.test("nothing outside the folder and no dotfile is served, by any path or scheme", async () => {
  await using proxy = startProxy();
  const { pictures, join } = proxy.folder;
  const outside = join("outside.png");
  await Deno.mkdir(`${pictures}/.private`);
  for (const path of [outside, `${pictures}/.hidden.png`, `${pictures}/.private/a.png`]) {
    await Deno.writeFile(path, FILES["photo.png"]);
  }
  await Deno.symlink(outside, `${pictures}/out.png`);
  await Deno.symlink(proxy.folder.path, `${pictures}/up`);
  await Deno.symlink(".hidden.png", `${pictures}/unhidden.png`);
  await Deno.symlink("photo.png", `${pictures}/in.png`);
  const refused = [
    ...["../outside.png", "/../outside.png", "a/../../outside.png", "..\\outside.png"],
    ...[".hidden.png", ".private/a.png", "out.png", "up/outside.png", "unhidden.png"],
    pathToFileURL(outside).href,
    ` FILE://${outside}`,
    `data:image/png;base64,${FILES["logo.png"].toString("base64")}`,
    "s3://bucket/key.png",
  ];
  for (const url of refused) {
    assertProblem(await proxy.load(url), 403);
    assertProblem(await proxy.get(`/info?${new URLSearchParams({ url })}`), 403);
    assertProblem(await proxy.load("logo.png", `${new URLSearchParams({ overlay: url })}`), 403);
  }
  for (const url of [outside, "%2e%2e/outside.png"]) assertProblem(await proxy.load(url), 404);
  assertProblem(await proxy.load("photo.png\0"), 400);
  for (const url of ["/photo.png", "./photo.png", "in.png"]) {
    assert.equal((await proxy.load(url)).status, 200, url);
  }
});

Deno.test("an SVG is drawn, never passed through", async () => {
  await using proxy = startProxy();
  for (const headers of [BROWSER, { accept: "image/svg+xml" }]) {
    const answer = await proxy.load("drawing.svg", "", headers);
    assert.match(answer.header("content-type"), /^image\/(webp|jpeg)$/);
    assert.deepEqual((await answer.image()).size, [50, 50]);
    assert.doesNotMatch(answer.text, /script/);
  }
});

Deno.test("a client's cookies and credentials are not passed to the origin", async () => {
  await using origin = startOrigin(photo);
  await using proxy = startProxy(LOOPBACK);
  await proxy.load(origin.url(), "", { cookie: "a=private", authorization: "Bearer private" });
  assert.doesNotMatch(JSON.stringify([...origin.requests[0].headers]), /private/);
});

Deno.test("video reaches ffmpeg only where it is allowed", {
  ignore: skipWithout("ffmpeg", findProgram("ffmpeg")),
}, async () => {
  await using open = startProxy({ allowVideo: true });
  const { pictures } = open.folder;
  const args = ["-f", "lavfi", "-i", "color=red:32x16:d=0.1", `${pictures}/clip.mp4`];
  assert.ok((await new Deno.Command("ffmpeg", { args }).output()).success);
  assert.deepEqual((await (await open.load("clip.mp4")).image()).size, [32, 16]);

  await using closed = startProxy({ directory: pictures, glide: open.glide });
  for (
    const path of [
      "/image?url=clip.mp4",
      "/info?url=clip.mp4",
      "/image?url=logo.png&overlay=clip.mp4",
    ]
  ) {
    assertProblem(await closed.get(path), 422, /video/);
  }
});
