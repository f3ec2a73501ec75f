import assert from "node:assert/strict";
import { GlideUrl } from "../../mod.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp_dir.ts";
import { BLUE, colourOf, newGlide, RED, redirect } from "./helpers.ts";

Deno.test("lazy headers are computed once, repeats join and empty ones are left out", async () => {
  await using origin = startOrigin(() => new Response(RED));
  await using glide = newGlide();
  let calls = 0;
  const url = new GlideUrl(origin.url(), {
    headers: {
      "X-Lazy": () => `call ${++calls}`,
      "x-many": ["a", "", () => "b"],
      "x-none": () => null,
      "User-Agent": "mine",
    },
  });
  assert.equal(calls, 0);
  for (const width of [10, 20]) await glide.with().load(url).width(width).submit();
  const { headers } = origin.requests.at(-1);
  assert.deepEqual(
    ["x-lazy", "x-many", "x-none", "user-agent"].map((name) => headers.get(name)),
    ["call 1", "a, b", null, "mine"],
  );
});

Deno.test("headers may be a Headers, pairs or a record, and the URL may hold credentials", () => {
  for (
    const headers of [new Headers({ a: "1" }), [["A", "1"]], new Map([["a", "1"]]), { a: "1" }]
  ) {
    assert.deepEqual(new GlideUrl("http://127.0.0.1/", { headers }).headers, { a: "1" });
  }
  const { url, headers } = new GlideUrl("http://me:p%40ss@127.0.0.1/a#b");
  assert.deepEqual([url, headers], ["http://127.0.0.1/a", {
    authorization: `Basic ${btoa("me:p@ss")}`,
  }]);
});

Deno.test("a bad URL, key or header is refused without quoting the header's value", () => {
  const code = "INVALID_OPTION";
  for (const url of ["a.png", "file:///a.png", "", undefined]) {
    assert.throws(() => new GlideUrl(url), { code });
  }
  assert.throws(() => new GlideUrl("http://127.0.0.1/", { cacheKey: "" }), { code });
  for (const value of ["secret\r\nx: y", "secret猫", () => Promise.resolve("secret")]) {
    assert.throws(
      () => new GlideUrl("http://127.0.0.1/", { headers: { token: value } }).headers,
      (error) =>
        error.code === code && /"token"/.test(error.message) && !/secret/.test(error.message),
    );
  }
});

Deno.test("headers follow a redirect on their own origin, and no other", async () => {
  await using other = startOrigin(() => redirect(home.url("/back")));
  await using home = startOrigin(({ url }) =>
    url.endsWith("/back") ? new Response(RED) : redirect(url.endsWith("/a") ? "/b" : other.url())
  );
  await using glide = newGlide();
  const headers = { "authorization": "a", "cookie": "b", "x-api-key": "c" };
  await glide.with().load(new GlideUrl(home.url("/a"), { headers })).submit();
  const sent = (request) => Object.keys(headers).filter((name) => request.headers.has(name)).length;
  assert.deepEqual([home.requests.map(sent), other.requests.map(sent)], [[3, 3, 0], [0]]);
});

Deno.test("a cache key outlives a changing token, in memory and on disk", async () => {
  using dir = tempDir();
  await using origin = startOrigin(() => new Response(RED));
  const layers = [];
  for (const tokens of [[1, 2], [3]]) {
    await using glide = newGlide({ diskCache: { directory: dir.path } });
    for (const token of tokens) {
      const url = new GlideUrl(origin.url(`/a?token=${token}`), { cacheKey: "a" });
      layers.push((await glide.with().load(url).width(10).execute()).dataSource);
    }
  }
  assert.deepEqual(layers, ["remote", "memory-cache", "resource-disk-cache"]);
  assert.deepEqual(origin.requests.map(({ url }) => url), [origin.url("/a?token=1")]);
});

Deno.test("callers with different credentials share nothing, and invalidate drops them all", async () => {
  using dir = tempDir();
  await using origin = startOrigin(({ headers }) => {
    const user = headers.get("authorization");
    return user ? new Response(user === "red" ? RED : BLUE) : new Response(null, { status: 401 });
  });
  await using glide = newGlide({ diskCache: { directory: dir.path } });
  const as = (authorization) =>
    colourOf(
      glide.with().load(new GlideUrl(origin.url(), { headers: { authorization } })).submit(),
    );
  for (const requests of [2, 2, 4]) {
    if (requests === 4) await glide.invalidate(origin.url());
    assert.deepEqual(await Promise.all([as("red"), as("blue")]), ["red", "blue"]);
    assert.equal(origin.requests.length, requests);
  }
  await assert.rejects(as(undefined), { status: 401 });
});
