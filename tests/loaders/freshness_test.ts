import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { GlideUrl } from "../../mod.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp_dir.ts";
import { BLUE, colourOf, movableClock, newGlide, RED, redirect } from "./helpers.ts";

/** An origin whose picture, headers and status a test changes. Its 304s carry only `renewal`. */
function changingOrigin(headers) {
  const state = { picture: RED, status: 200, headers, renewal: {}, answers: [] };
  return Object.assign(
    state,
    startOrigin(async (request) => {
      await state.gate;
      const etag = state.picture === RED ? '"red"' : '"blue"';
      const same = state.status === 200 && request.headers.get("if-none-match") === etag;
      state.answers.push(same ? 304 : state.status);
      if (same) return new Response(null, { status: 304, headers: state.renewal });
      const headers = { etag, "retry-after": "3600", ...state.headers };
      return new Response(state.picture, { status: state.status, headers });
    }),
  );
}

/** Runs a story twice: in one Glide with no disk, and with a restart whenever time passes. */
function story(name, cacheControl, body) {
  for (const restarts of [false, true]) {
    Deno.test(`${name} (${restarts ? "across restarts" : "in memory"})`, async () => {
      using dir = tempDir();
      using clock = movableClock();
      await using origin = changingOrigin({ "cache-control": cacheControl });
      const open = () => newGlide(restarts ? { diskCache: { directory: dir.path } } : {});
      let glide = open();
      const load = (width = 10, model = origin.url()) =>
        glide.with().load(model).width(width).execute();
      const colour = async (width) => colourOf((await load(width)).resource);
      async function later(seconds) {
        if (restarts) await glide.close();
        clock.advance(seconds);
        if (restarts) glide = open();
      }
      const cache = restarts ? "resource-disk-cache" : "memory-cache";
      try {
        await body({ origin, load, colour, later, cache, restarts });
      } finally {
        await glide.close();
      }
    });
  }
}

story("one 304 renews every size without a decode", "max-age=60", async (s) => {
  await Promise.all([s.load(10), s.load(20)]);
  await s.later(50);
  assert.equal((await s.load()).revalidated, false);
  await s.later(11);
  const results = [await s.load(10), await s.load(20)];
  assert.deepEqual(results.map((r) => [r.dataSource, r.timings.render]), [[s.cache, 0], [
    s.cache,
    0,
  ]]);
  assert.equal(results[0].revalidated, true);
  // The 304 gave no lifetime, so the first reply's holds again: neither none nor the default day.
  await s.later(50);
  await s.load(20);
  assert.deepEqual(s.origin.answers, [200, 304]);
  await s.later(11);
  await Promise.all([s.load(10), s.load(20)]);
  assert.deepEqual(s.origin.answers, [200, 304, 304]);
});

story("a 304 can bring a new lifetime", "max-age=60", async (s) => {
  await s.load();
  s.origin.renewal = { "cache-control": "max-age=1000" };
  for (const seconds of [61, 900]) {
    await s.later(seconds);
    await s.load();
  }
  assert.deepEqual(s.origin.answers, [200, 304]);
});

story("a new size of an expired source still loads", "max-age=60", async (s) => {
  await s.load(10);
  await s.later(61);
  assert.equal(await s.colour(20), "red");
});

story("a changed source retires every size", "max-age=60", async (s) => {
  await Promise.all([s.load(10), s.load(20)]);
  s.origin.picture = BLUE;
  assert.equal(await s.colour(10), "red");
  await s.later(61);
  assert.equal(await s.colour(10), "blue");
  await s.later(1);
  assert.equal(await s.colour(20), "blue");
});

story("a source that is gone is not served once it has expired", "max-age=60", async (s) => {
  await s.load();
  s.origin.status = 404;
  await s.later(61);
  await assert.rejects(s.load(), { code: "NOT_FOUND" });
});

story("no-cache asks every time", "no-cache", async (s) => {
  for (let i = 0; i < 3; i++) {
    await s.load();
    await s.later(0);
  }
  assert.deepEqual(s.origin.answers, [200, 304, 304]);
});

for (const directive of ["no-store", "private, max-age=60"]) {
  story(`${directive} is kept nowhere`, directive, async (s) => {
    assert.equal((await s.load()).freshness.scope, "no-store");
    await s.later(0);
    assert.equal((await s.load()).dataSource, "remote");
    assert.deepEqual(s.origin.answers, [200, 200]);
  });
}

story(
  "a private reply to a caller's own headers stays in memory",
  "private, max-age=60",
  async (s) => {
    const url = new GlideUrl(s.origin.url(), { headers: { cookie: "me" } });
    assert.equal((await s.load(10, url)).freshness.scope, "private");
    await s.later(1);
    assert.equal((await s.load(10, url)).dataSource, s.restarts ? "remote" : "memory-cache");
  },
);

story(
  "stale-while-revalidate answers first",
  "max-age=60, stale-while-revalidate=60",
  async (s) => {
    await s.load();
    await s.later(61);
    const gate = Promise.withResolvers();
    Object.assign(s.origin, { picture: BLUE, gate: gate.promise });
    const { stale, resource } = await s.load();
    assert.deepEqual([stale, await colourOf(resource)], [true, "red"]);
    gate.resolve();
    while (await s.colour() === "red") await new Promise((resolve) => setTimeout(resolve));
    s.origin.picture = RED;
    await s.later(121);
    assert.equal(await s.colour(), "red");
  },
);

story(
  "stale-if-error covers server errors for its time",
  "max-age=60, stale-if-error=60",
  async (s) => {
    await s.load();
    s.origin.status = 503;
    await s.later(61);
    assert.equal((await s.load()).stale, true);
    await s.later(60);
    await assert.rejects(s.load(), { status: 503 });
  },
);

story("an expired picture is shown while its origin is unreachable", "max-age=60", async (s) => {
  await s.load();
  await s.origin.stop();
  await s.later(1e6);
  const { stale, dataSource } = await s.load();
  assert.deepEqual([stale, dataSource], [true, s.cache]);
  if (s.restarts) assert.equal(await s.colour(30), "red");
});

for (const directive of ["max-age=60, must-revalidate", "s-maxage=60"]) {
  story(`${directive} withholds it`, directive, async (s) => {
    await s.load();
    await s.origin.stop();
    await s.later(61);
    await assert.rejects(s.load(), { code: "NETWORK" });
  });
}

story("s-maxage yields to a stale directive", "s-maxage=60, stale-if-error=60", async (s) => {
  await s.load();
  s.origin.status = 503;
  await s.later(61);
  assert.equal((await s.load()).stale, true);
});

Deno.test("a reply's headers give its lifetime", async () => {
  using _restoresDateNow = movableClock();
  const now = Date.now();
  Date.now = () => now;
  let headers;
  await using origin = startOrigin(() => new Response(RED, { headers }));
  await using glide = newGlide();
  const date = "Sun, 06 Nov 1994 08:49:37 GMT";
  for (
    const [given, seconds] of [
      [{}, 86_400],
      [{ "cache-control": "public" }, 86_400],
      [{ "cache-control": 'Public, MAX-AGE="60"' }, 60],
      [{ "cache-control": "max-age=60", "age": "45" }, 15],
      [{ "cache-control": "max-age=60, s-maxage=600" }, 600],
      [{ "cache-control": "max-age=60, max-age=600" }, 60],
      [{ "cache-control": 'x="no-store, max-age=1", max-age=60' }, 60],
      [{ "cache-control": 'no-cache="set-cookie", max-age=60' }, 60],
      [{ "cache-control": "max-age=soon" }, 0],
      [{ "cache-control": "max-age=-1" }, 0],
      [{ "cache-control": `max-age=${"9".repeat(400)}` }, 2 ** 31],
      [{ "cache-control": "max-age=60", "expires": "0" }, 60],
      [{ "cache-control": "max-age=60", "vary": "*" }, 0],
      [{ pragma: "no-cache" }, 0],
      [{ expires: "3600" }, 0],
      [{ date, expires: "Sun, 06 Nov 1994 08:50:37 GMT" }, 60],
      [{ date, expires: "Sunday, 06-Nov-94 08:50:37 GMT" }, 60],
      [{ date, expires: "Sun Nov  6 08:50:37 1994" }, 60],
    ]
  ) {
    headers = given;
    const { freshness } = await glide.with().load(origin.url(`/${origin.requests.length}`))
      .execute();
    assert.equal((freshness.expiresAt - now) / 1000, seconds, JSON.stringify(given));
  }
});

Deno.test("a redirect's own lifetime counts, and a date is never asked of another URL", async () => {
  using clock = movableClock();
  let target = "/red";
  const modified = "Sun, 06 Nov 1994 08:49:37 GMT";
  const answers = [];
  await using origin = startOrigin(({ url, headers }) => {
    if (url.endsWith("/latest")) return redirect(target, 302, { "cache-control": "max-age=10" });
    const status = headers.get("if-modified-since") === modified ? 304 : 200;
    answers.push(status);
    return new Response(status === 304 ? null : url.endsWith("/red") ? RED : BLUE, {
      status,
      headers: { "last-modified": modified, "cache-control": "max-age=100000" },
    });
  });
  await using glide = newGlide();
  const colours = [];
  for (target of ["/red", "/red", "/blue"]) {
    colours.push(await colourOf(glide.with().load(origin.url("/latest")).submit()));
    clock.advance(11);
  }
  assert.deepEqual([colours, answers], [["red", "red", "blue"], [200, 304, 200]]);
});

Deno.test("the disk never holds a private or no-store reply, nor a caller's secrets", async () => {
  const holds = (folder, needle) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .some((file) =>
        file.isFile() && readFileSync(join(file.parentPath, file.name)).includes(needle)
      );
  for (const directive of ["no-store", "private", "public"]) {
    using dir = tempDir();
    await using origin = changingOrigin({ "cache-control": directive });
    {
      await using glide = newGlide({ diskCache: { directory: dir.path } });
      const url = new GlideUrl(origin.url("/?token=hunter2"), { headers: { cookie: "hunter2" } });
      await glide.with().load(url).width(10).diskCacheStrategy("all").submit();
    }
    assert.equal(holds(dir.path, "IDAT"), directive === "public", directive);
    assert.equal(holds(dir.path, "hunter2"), false);
  }
});

story(
  "a picture that becomes no-store is no longer served from a cache",
  "max-age=60",
  async (s) => {
    await s.load();
    s.origin.headers = s.origin.renewal = { "cache-control": "no-store" };
    await s.later(61);
    await s.load();
    await s.origin.stop();
    await s.later(1);
    await assert.rejects(s.load(), { code: "NETWORK" });
  },
);

story("a sign-in page in place of an expired picture does not stick", "max-age=60", async (s) => {
  await s.load();
  s.origin.picture = "<!doctype html><p>Please sign in";
  await s.later(61);
  await assert.rejects(s.load(), { code: "UNSUPPORTED_FORMAT" });
  s.origin.picture = RED;
  await s.later(1);
  assert.equal(await s.colour(), "red");
});

story("loads of many sizes at once share one revalidation", "max-age=60", async (s) => {
  const all = () => Promise.all([10, 10, 15, 20, 25, 30].map((width) => s.load(width)));
  await all();
  await s.later(61);
  await all();
  assert.deepEqual(s.origin.answers, [200, 304]);
});
