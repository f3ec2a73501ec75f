import assert from "node:assert/strict";
import { GlideError, Picture } from "../../../mod.ts";
import { failureOf, mapStore, Pic, ready, RED, rig, until } from "../../support/rig.ts";
import { tempDir } from "../../support/temp_dir.ts";

const STRATEGIES = ["none", "data", "resource", "all"];
const isCached = (request, strategy) =>
  request.diskCacheStrategy(strategy).onlyRetrieveFromCache().skipMemoryCache().submit()
    .then(() => true, () => false);

Deno.test("loads at one time share a download, and each stores what its own strategy says", async () => {
  for (const first of STRATEGIES) {
    for (const second of STRATEGIES) {
      const store = mapStore();
      await using t = rig({ diskCache: store });
      const request = t.load(new Pic("a"));
      const loads = [first, second].map((each) => request.diskCacheStrategy(each).submit());
      const fetch = await t.fetchOf("a");
      await new Promise((resolve) => setTimeout(resolve));
      fetch.finish();
      await Promise.all(loads);
      await t.idle();
      const either = (...some) => some.includes(first) || some.includes(second);
      assert.deepEqual(
        [
          t.fetches.length,
          await isCached(request, "data"),
          await isCached(request, "resource"),
          store.entries.size > 0,
        ],
        [1, either("data", "all"), either("resource", "all"), either("data", "resource", "all")],
        `${first} and ${second}`,
      );
    }
  }
});

Deno.test("asFile succeeds beside one that may not use the disk", async () => {
  using dir = tempDir();
  await using t = rig({ diskCache: { directory: dir.path } });
  const request = t.load(ready("a")).asFile();
  const [error, path] = await Promise.all([
    failureOf(request.diskCacheStrategy("none").submit()),
    request.submit(),
  ]);
  assert.equal(error.code, "INVALID_OPTION");
  assert.deepEqual(await Deno.readFile(path), RED);
});

Deno.test("a source that is fresh on disk does not wait for, or fail with, another load's download", async () => {
  await using t = rig({ diskCache: mapStore() });
  await t.load(ready("a")).submit();
  const request = t.load(new Pic("a")).width(5);
  const refused = failureOf(request.diskCacheStrategy("none").submit());
  const fetch = await t.fetchOf("a", 2);
  for (const each of [request, request.width(6)]) {
    assert.equal((await each.execute()).dataSource, "data-disk-cache");
  }
  fetch.fail(new GlideError("HTTP_STATUS", "403", { status: 403 }));
  assert.equal((await refused).status, 403);
});

Deno.test("allowing video changes no key, yet a load that refuses it gets no cached frame", async () => {
  await using t = rig({ diskCache: mapStore() });
  const film = Uint8Array.of(1, 2, 3);
  t.glide.registry.prependDecoder(Uint8Array, {
    handles: (bytes, options) => bytes.length === 3 && options.allowVideo !== false,
    decode() {
      const { header, source } = Picture.from({ data: new Uint8Array(4), width: 1, height: 1 });
      return new Picture({ ...header, video: true }, source);
    },
  });
  const [photo, clip] = [t.load(ready("photo")), t.load(ready("clip", film))];
  await Promise.all([photo.allowVideo(false).submit(), clip.allowVideo().submit()]);
  for (const layer of ["memory-cache", "resource-disk-cache"]) {
    assert.equal((await failureOf(clip.allowVideo(false).submit())).code, "UNSUPPORTED_FORMAT");
    for (const request of [photo.allowVideo().decodeTimeout(500), clip]) {
      assert.equal((await request.execute()).dataSource, layer);
    }
    t.glide.clearMemory();
  }
});

Deno.test("lookUp finds a result in memory or on disk, and never makes one", async () => {
  await using t = rig({ diskCache: mapStore() });
  const request = t.load(ready("a")).width(10);
  assert.equal(await request.lookUp(), undefined);
  await request.submit();
  assert.equal(await request.width(11).lookUp(), undefined);
  t.glide.clearMemory();
  assert.equal((await request.lookUp()).dataSource, "resource-disk-cache");
  assert.equal((await request.lookUp()).dataSource, "memory-cache");
  const { fetches, renders, failures } = t.glide.stats();
  assert.deepEqual([fetches, renders, failures], [1, 1, 0]);
});

Deno.test("a cancelled load counts as a job until its decoder lets go", async () => {
  await using t = rig({ diskCache: mapStore() });
  const [entered, gate] = [Promise.withResolvers(), Promise.withResolvers()];
  t.glide.registry.prependDecoder(Uint8Array, { decode: () => (entered.resolve(), gate.promise) });
  const leaving = new AbortController();
  t.load(ready("a")).preload(leaving);
  await entered.promise;
  leaving.abort();
  assert.equal(t.glide.stats().jobs, 1);
  gate.resolve();
  await until(() => t.glide.stats().jobs === 0);
});
