import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { mock } from "node:test";
import * as fc from "fast-check";
import { DiskStore } from "../../stores/disk.ts";
import { tempDir } from "../support/temp_dir.ts";
import { bytesIn, closing, entry, filesIn, key, moduleAt, spawn, until } from "./helpers.ts";

const open = (dir, maxBytes) => closing(new DiskStore({ directory: dir.path, maxBytes }));
const indexIn = (dir) => dir.join("glide-v1", "index.sqlite");
const entryFiles = (dir) => filesIn(dir.path).filter((path) => !path.includes("index.sqlite"));
const ignore = Deno.build.os === "windows";
const opening = (dir, maxBytes) => `
  import { DiskStore } from ${moduleAt("stores/disk.ts")};
  const store = new DiskStore(${JSON.stringify({ directory: dir.path, maxBytes })});`;

Deno.test("a damaged file is a miss, and is replaced", async () => {
  using dir = tempDir();
  await using store = open(dir);
  const damages = [
    (path) => Deno.truncateSync(path, 999),
    (path) => Deno.truncateSync(path, 0),
    (path) => Deno.writeFileSync(path, new Uint8Array(1), { append: true }),
    (path) => Deno.writeFileSync(path, entry(1).bytes.with(500, 0)),
    (path) => Deno.removeSync(path),
  ];
  for (const [i, damage] of damages.entries()) {
    await store.put(key(1), entry(1), Date.now());
    damage(await store.path(key(1)));
    assert.equal(await (i % 2 ? store.get(key(1)) : store.path(key(1))), undefined);
    assert.deepEqual(entryFiles(dir), []);
  }
  assert.equal(store.stats().damaged, damages.length);
});

Deno.test(
  "a ruined index is started afresh and its files removed, open or not",
  { ignore },
  async () => {
    const ruins = [
      (path) => Deno.writeTextFileSync(path, "not a database ".repeat(500)),
      (path) => Deno.truncateSync(path, 0),
      (path) => Deno.truncateSync(path, 1500),
      (path) => Deno.removeSync(path),
    ];
    for (const ruin of ruins) {
      for (const restart of [false, true]) {
        using dir = tempDir();
        await using first = open(dir);
        await first.put(key(1), entry(1), Date.now());
        if (restart) await first.close();
        ruin(indexIn(dir));
        await using store = restart ? open(dir) : first;
        await store.put(key(2), entry(2), Date.now());
        assert.deepEqual(await store.get(key(2)), entry(2));
        await store.close();
        assert.equal(entryFiles(dir).length, 1);
      }
    }
  },
);

Deno.test("no altered byte of the index gives wrong content or stops the caching", async () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), {
    minLength: 1,
    maxLength: 30,
  });
  await fc.assert(
    fc.asyncProperty(changes, async (changes) => {
      using dir = tempDir();
      {
        await using store = open(dir);
        for (let i = 0; i < 8; i++) await store.put(key(i), entry(i, i * 100), Date.now());
      }
      const index = Deno.readFileSync(indexIn(dir));
      for (const [at, mask] of changes) index[at % index.length] ^= mask;
      Deno.writeFileSync(indexIn(dir), index);
      await using store = open(dir);
      for (let i = 0; i < 8; i++) {
        const found = await store.get(key(i));
        if (found) assert.deepEqual(found, entry(i, i * 100));
      }
      for (let i = 0; i < 3; i++) await store.put(key(9), entry(9), Date.now() + 1);
      assert.deepEqual(await store.get(key(9)), entry(9));
    }),
    { seed: 1, numRuns: 40 },
  );
});

Deno.test("stores whose folder was deleted meet again in a new one", { ignore }, async () => {
  using dir = tempDir();
  await using one = open(dir);
  await using two = open(dir);
  await one.put(key(1), entry(1, 0), Date.now());
  assert.ok(await two.get(key(1)));
  Deno.removeSync(dir.path, { recursive: true });
  assert.equal(await one.get(key(1)), undefined);
  await one.put(key(2), entry(2), Date.now());
  assert.deepEqual(await two.get(key(2)), entry(2));
});

Deno.test(
  "an unusable folder rejects, then resumes with the deletes that it missed",
  { ignore },
  async () => {
    using dir = tempDir();
    await using store = open(dir);
    for (const i of [1, 2]) await store.put(key(i), entry(i), Date.now());
    Deno.renameSync(dir.join("glide-v1"), dir.join("away"));
    Deno.writeTextFileSync(dir.join("glide-v1"), "in the way");
    await assert.rejects(store.get(key(1)), /glide-v1/);
    await assert.rejects(store.put(key(3), entry(3), Date.now()));
    await assert.rejects(store.delete(key(1).source));
    Deno.removeSync(dir.join("glide-v1"));
    Deno.renameSync(dir.join("away"), dir.join("glide-v1"));
    await until(() => store.get(key(2)));
    assert.equal(await store.get(key(1)), undefined);
  },
);

Deno.test("a write that runs out of room leaves nothing behind", { ignore }, async () => {
  using dir = tempDir();
  using scratch = tempDir();
  await using script = spawn(
    `${opening(dir)}
    await store.put(key(1), entry(1), Date.now());
    const failed = await store.put(key(2), entry(2, 30e6), Date.now()).catch(() => "rejected");
    await store.put(key(3), entry(3), Date.now());
    console.log(failed, (await store.get(key(1))).meta, String(await store.get(key(2))));`,
    // A limit on the size of files makes the write fail halfway, as a full disk does.
    {
      wrapper: ["sh", "-c", 'trap "" XFSZ; ulimit -f 20000; exec "$@"', "sh"],
      env: { DENO_DIR: scratch.path },
    },
  );
  assert.equal(await script.printed(), "rejected entry 1 undefined");
  await script.status;
  assert.equal(entryFiles(dir).length, 2);
});

Deno.test("a read-only folder serves, and takes writes once it can", { ignore }, async () => {
  using dir = tempDir();
  await using script = spawn(
    `${opening(dir)}
    const chmod = (mode) =>
      new Deno.Command("chmod", { args: ["-R", mode, ${JSON.stringify(dir.path)}] }).output();
    const put = () =>
      store.put(key(2), entry(2), Date.now()).then(() => "stored", () => "rejected");
    await store.put(key(1), entry(1), Date.now());
    await store.close();
    await chmod("a-w");
    const during = [await put(), (await store.get(key(1))).meta];
    await chmod("u+w");
    console.log(...during, await put());`,
    // Modes do not bind root until it gives up that right.
    { wrapper: Deno.uid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [] },
  );
  assert.equal(await script.printed(), "rejected entry 1 stored");
  await script.status;
});

Deno.test("another's lock is waited for without blocking, and not for ever", async () => {
  using dir = tempDir();
  await using store = open(dir);
  await store.put(key(1), entry(1), Date.now());
  using holder = new DatabaseSync(indexIn(dir));
  holder.exec("BEGIN EXCLUSIVE");
  // Only a free event loop can release the lock.
  setTimeout(() => holder.exec("ROLLBACK"), 20);
  const [found] = await Promise.all([store.get(key(1)), store.put(key(2), entry(2), Date.now())]);
  assert.deepEqual([found, await store.get(key(2))], [entry(1), entry(2)]);

  holder.exec("BEGIN EXCLUSIVE");
  await assert.rejects(store.get(key(9)), /locked/);
  assert.notEqual(
    await store.get(key(1)),
    undefined,
    "an entry that was read before needs no index",
  );
  holder.exec("ROLLBACK");
  assert.deepEqual(await store.get(key(1)), entry(1));
});

Deno.test("two processes write, read, evict and delete in one folder", async () => {
  using dir = tempDir();
  const script = `${opening(dir, 1e6)}
    import assert from "node:assert/strict";
    await Promise.all([0, 1, 2].map(async (lane) => {
      for (let i = 0; i < 100; i++) {
        const n = (i * 7 + lane) % 60;
        await store.put(key(n), entry(n, 20_000), Date.now());
        const found = await store.get(key(i % 60));
        if (found) assert.deepEqual(found, entry(i % 60, 20_000));
        if (i % 20 === 0) await store.delete(key(n).source);
      }
    }));
    assert.equal(store.stats().damaged, 0);`;
  await using one = spawn(script);
  await using two = spawn(script);
  assert.deepEqual([(await one.status).code, (await two.status).code], [0, 0]);
  await using store = open(dir, 1e6);
  await store.get(key(0));
  assert.equal(entryFiles(dir).length, store.stats().entries);
  assert.ok(bytesIn(dir.path) <= 1e6);
});

Deno.test("kill -9 during writes leaves no wrong bytes, and no files that stay", async () => {
  using dir = tempDir();
  for (let run = 0; run < 4; run++) {
    await using writer = spawn(`${opening(dir, 8e6)}
      for (let lane = 0; lane < 6; lane++) (async () => {
        for (let i = lane; ; i += 6) {
          await store.put(key(i % 50), entry(i % 50, 300_000), Date.now());
          if (i === 48) console.log("writing");
        }
      })();`);
    await writer.printed();
  }
  const later = Date.now() + 61_000;
  using _clock = { [Symbol.dispose]: () => mock.restoreAll() };
  mock.method(Date, "now", () => later);
  await using store = open(dir, 8e6);
  let hits = 0;
  for (let i = 0; i < 50; i++) {
    const found = await store.get(key(i));
    if (found) assert.deepEqual(found, entry(i, 300_000), `entry ${hits++}`);
  }
  await store.close();
  assert.ok(hits > 0);
  assert.equal(entryFiles(dir).length, hits);
  assert.ok(bytesIn(dir.path) <= 8e6);
});

Deno.test("no altered byte of the index's header stops the caching", async () => {
  using dir = tempDir();
  {
    await using store = open(dir);
    await store.put(key(1), entry(1), Date.now());
  }
  const sound = Deno.readFileSync(indexIn(dir));
  for (let at = 16; at < 100; at++) {
    Deno.writeFileSync(indexIn(dir), sound.with(at, sound[at] ^ 0x55));
    await using store = open(dir);
    await store.put(key(2), entry(2, 0), Date.now());
    assert.deepEqual(await store.get(key(2)), entry(2, 0), `byte ${at}`);
  }
});
