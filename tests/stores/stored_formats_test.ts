// These build version 1 by hand, as docs/stored_formats.md describes it. If one fails, the format
// has changed: give the new one a new version, and leave the test as it is.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { DiskStore } from "../../stores/disk.ts";
import { tempDir } from "../support/temp_dir.ts";
import { closing, entry, key } from "./helpers.ts";
import { connect, ignore, startRedis } from "./redis_server.ts";

const KEY = { source: "a".repeat(32), name: "b".repeat(32) };
const ENTRY = { bytes: new TextEncoder().encode("picture"), meta: "café" };

Deno.test("a version 1 folder is read, written and purged", async () => {
  using dir = tempDir();
  const generation = `files-${"0".repeat(32)}`;
  Deno.mkdirSync(dir.join("glide-v1", generation), { recursive: true });
  Deno.writeFileSync(dir.join("glide-v1", generation, "7"), ENTRY.bytes);
  {
    using db = new DatabaseSync(dir.join("glide-v1", "index.sqlite"));
    db.exec(`
      CREATE TABLE state (generation TEXT, last_id INTEGER, cleared_at REAL, entries INTEGER, bytes INTEGER);
      CREATE TABLE entries (id INTEGER PRIMARY KEY, source TEXT, name TEXT, length INTEGER,
        cost INTEGER, checksum INTEGER, used INTEGER, meta BLOB);
      CREATE TABLE loose (id INTEGER PRIMARY KEY, cost INTEGER, since REAL);
      CREATE TABLE tombstones (source TEXT PRIMARY KEY, at REAL);
      INSERT INTO state VALUES ('${generation}', 7, 0, 1, 4485);
      INSERT INTO entries VALUES (7, '${KEY.source}', '${KEY.name}', 7, 4485, 203448997, 1, x'636166c3a9');
      INSERT INTO tombstones VALUES ('${key(2).source}', 2000);`);
  }
  await using store = closing(new DiskStore({ directory: dir.path }));
  for (const n of [1, 2]) await store.put(key(n), entry(n), 1000);
  assert.deepEqual([await store.get(KEY), await store.get(key(2))], [ENTRY, undefined]);
  assert.equal(await store.path(key(1)), dir.join("glide-v1", generation, "8"));
  await store.delete(KEY.source);
  assert.equal(store.stats().entries, 1);
});

Deno.test("version 1 keys in Redis are read, and written the same", { ignore }, async () => {
  await using redis = await startRedis();
  const headers = `glide:v1:{${KEY.source}}`;
  const header = "583828451 5 café";
  const log = (id, source) =>
    redis.cli("xadd", "glide:v1:purges", id, "source", source, "node", "", "cleared", 5);
  await log("5-0", "*");
  await redis.cli("hset", headers, KEY.name, header);
  await redis.cli("set", `${headers}:${KEY.name}`, "picture");
  await using store = connect(redis.url);
  assert.deepEqual(await store.get(KEY), ENTRY);

  await redis.cli("del", headers);
  await store.put(KEY, ENTRY, Date.now());
  assert.equal(await redis.cli("hget", headers, KEY.name), header);

  const heard = new Promise((resolve) => store.watch(resolve));
  await log("6-0", KEY.source);
  assert.equal(await heard, KEY.source);
  assert.equal(await store.get(KEY), undefined);
});
