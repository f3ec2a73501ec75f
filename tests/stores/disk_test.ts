import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { mock } from "node:test";
import { DiskStore } from "../../stores/disk.ts";
import { tempDir } from "../support/temp_dir.ts";
import { bytesIn, closing, entry, filesIn, key, moduleAt, spawn } from "./helpers.ts";

const open = (dir, maxBytes) => closing(new DiskStore({ directory: dir.path, maxBytes }));
const IMPORT = `import { DiskStore } from ${moduleAt("stores/disk.ts")};`;
const linux = Deno.build.os === "linux";

Deno.test("bad options are refused at once, and good ones touch nothing", async () => {
  for (const maxBytes of [-1, 1.5, NaN, Infinity, "1", null]) {
    assert.throws(() => new DiskStore({ maxBytes }), {
      code: "INVALID_OPTION",
      message: /maxBytes/,
    });
  }
  for (const directory of ["", 1, null, "a\0b"]) {
    assert.throws(() => new DiskStore({ directory }), { code: "INVALID_OPTION" });
  }
  assert.throws(() => new DiskStore({ dir: "x" }), {
    code: "INVALID_OPTION",
    message: /directory/,
  });
  using dir = tempDir();
  const store = open(dir);
  assert.equal(store.stats().maxBytes, 250 * 2 ** 20);
  await store.close();
  assert.deepEqual([...Deno.readDirSync(dir.path)], []);
});

Deno.test("the folder stays under its limit across restarts, and when the limit shrinks", async () => {
  using dir = tempDir();
  for (let run = 0; run < 3; run++) {
    await using store = open(dir, 1e6);
    await Promise.all(Array.from({ length: 60 }, (_, i) => {
      return store.put(key(run, i), entry(i, i % 3 * 20_000), Date.now());
    }));
    for (let i = 0; i < 60; i++) await store.put(key(i, run), entry(i, 20_000), Date.now());
    assert.ok(bytesIn(dir.path) <= 1e6 && bytesIn(dir.path) > 0.8e6, `${bytesIn(dir.path)}`);
  }
  {
    await using smaller = open(dir, 400_000);
    assert.deepEqual(await smaller.get(key(59, 2)), entry(59, 20_000));
  }
  assert.ok(bytesIn(dir.path) <= 400_000, `${bytesIn(dir.path)}`);
});

Deno.test("eviction follows use, also use by a script that ended without closing", async () => {
  using dir = tempDir();
  await using store = open(dir, 1e6);
  for (let i = 0; i < 8; i++) await store.put(key(i), entry(i, 100_000), Date.now());
  await using script = spawn(`${IMPORT}
    await new DiskStore({ directory: ${JSON.stringify(dir.path)} }).get(key(0));`);
  assert.ok((await script.status).success);
  await store.get(key(1));
  for (let i = 8; i < 10; i++) await store.put(key(i), entry(i, 100_000), Date.now());
  const kept = [];
  for (let i = 0; i < 10; i++) if (await store.get(key(i))) kept.push(i);
  assert.deepEqual(kept, [0, 1, 4, 5, 6, 7, 8, 9]);
});

Deno.test("a source's empty record lasts as long as any of its entries is used", async () => {
  using dir = tempDir();
  await using store = open(dir, 1e6);
  await store.put(key(0, 0), entry(0, 0), Date.now());
  await store.put(key(0, 1), entry(1, 100_000), Date.now());
  await store.put(key(0, 2), entry(2), Date.now());
  for (let i = 1; i < 30; i++) {
    await store.put(key(i), entry(i, 100_000), Date.now());
    await store.get(key(0, 2));
  }
  assert.deepEqual(await store.get(key(0, 0)), entry(0, 0));
  assert.equal(await store.get(key(0, 1)), undefined);
});

Deno.test("an oversized entry evicts nothing but what it was to replace", async () => {
  using dir = tempDir();
  await using store = open(dir, 1e6);
  for (const i of [1, 2]) await store.put(key(i), entry(i), Date.now());
  await store.put(key(1), entry(3, 600_000), Date.now());
  assert.equal(await store.get(key(1)), undefined);
  assert.deepEqual(await store.get(key(2)), entry(2));
  assert.equal(store.stats().entries, 1);
});

Deno.test("of two writes under way, the one that was called last stays", async () => {
  using dir = tempDir();
  await using store = open(dir);
  await Promise.all([entry(1, 5e6), entry(2, 0)].map((it) => store.put(key(1), it, Date.now())));
  assert.deepEqual(await store.get(key(1)), entry(2, 0));
  assert.ok(bytesIn(dir.path) < 1e6);
});

Deno.test("a delete or a clear overtakes a write under way, and leaves no file", async () => {
  for (const remove of [(store) => store.delete(key(1).source), (store) => store.clear()]) {
    using dir = tempDir();
    await using store = open(dir);
    await Promise.all([store.put(key(1), entry(1, 5e6), Date.now()), remove(store)]);
    assert.equal(await store.get(key(1)), undefined);
    assert.ok(bytesIn(dir.path) < 1e6);
  }
});

Deno.test("a delete shuts out older loads for good, but not new ones if the clock goes back", async () => {
  using dir = tempDir();
  await using store = open(dir);
  const start = Date.now();
  let now = start;
  using _clock = { [Symbol.dispose]: () => mock.restoreAll() };
  mock.method(Date, "now", () => now);
  await store.delete(key(1).source);
  now += 3 * 3600_000;
  await store.delete(key(2).source);
  await store.put(key(1), entry(1), start);
  assert.equal(await store.get(key(1)), undefined);

  now = start - 3600_000;
  await store.put(key(2), entry(2), now++);
  await store.put(key(2), entry(2), ++now);
  assert.deepEqual(await store.get(key(2)), entry(2));
});

Deno.test("only the store's own files are ever deleted", async () => {
  using dir = tempDir();
  await using store = open(dir, 200_000);
  await store.put(key(0), entry(0), Date.now());
  const files = dirname(await store.path(key(0)));
  const foreign = [dir.join("1"), join(dirname(files), "notes.txt"), join(files, "photo.jpg")];
  for (const path of foreign) Deno.writeTextFileSync(path, "mine");
  for (let i = 1; i < 20; i++) await store.put(key(i), entry(i, 50_000), Date.now());
  await store.clear();
  const left = filesIn(dir.path).filter((path) => !path.includes("index.sqlite"));
  assert.deepEqual(left.sort(), foreign.sort());
});

Deno.test("other users can read nothing", { ignore: Deno.build.os === "windows" }, async () => {
  using dir = tempDir();
  Deno.mkdirSync(dir.join("glide-v1"), { mode: 0o755 });
  await using store = open(dir);
  await store.put(key(1), entry(1), Date.now());
  for (const path of [dir.join("glide-v1"), ...filesIn(dir.path)]) {
    assert.equal(Deno.statSync(path).mode & 0o077, 0, path);
  }
});

Deno.test(
  "the folder may be a link, with any characters in its name",
  { ignore: !linux },
  async () => {
    using dir = tempDir();
    Deno.mkdirSync(dir.join("写真 ?a=b#'%20"));
    Deno.symlinkSync(dir.join("写真 ?a=b#'%20"), dir.join("link"));
    await using store = open({ path: dir.join("link") });
    await store.put(key(1), entry(1), Date.now());
    assert.deepEqual(await store.get(key(1)), entry(1));
  },
);

Deno.test("the default folder is used only with permission", { ignore: !linux }, async () => {
  using dir = tempDir();
  const folder = dir.join("glide-deno");
  const run = async (...flags) => {
    await using script = spawn(
      `${IMPORT}
      const store = new DiskStore();
      await store.put(key(1), entry(1), Date.now());
      console.log((await store.get(key(1)))?.meta ?? "nothing");`,
      { flags, env: { XDG_CACHE_HOME: dir.path, DENO_DIR: dir.join("deno") } },
    );
    return await script.printed();
  };
  assert.equal(await run(), "nothing");
  assert.equal(await run("--allow-env", "--allow-read"), "nothing");
  const narrow = [`--allow-read=${folder}`, `--allow-write=${folder}`];
  assert.equal(await run("--allow-env=XDG_CACHE_HOME", ...narrow), "entry 1");
});
