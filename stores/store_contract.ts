/**
 * The tests that every {@linkcode CacheStore} must pass.
 *
 * @module
 */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { CacheStore, EntryKey, StoredEntry } from "../core/cache/cache_store.ts";
import { defineTest, readBytes } from "../core/platform.ts";

export type { CacheStore, EntryKey, StoredEntry };

/** Empty storage with room for 16 MiB. The suite disposes of it at the end. */
export interface StoreFixture extends AsyncDisposable {
  /** A new store on that storage, as another process would open it. The suite closes it. */
  open(): CacheStore | Promise<CacheStore>;
}

/**
 * Registers the contract as a test for `deno test`, `node --test` or `bun test`. The rules for
 * `path`, `lease`, `watch` and `stats` are left out for a store that does not have the method.
 */
export function testCacheStore(
  name: string,
  setUp: () => StoreFixture | Promise<StoreFixture>,
): void {
  defineTest(`${name} keeps the CacheStore contract`, async (step) => {
    await using fixture = await setUp();
    for (const { title, needs, check } of RULES) {
      await using stores = new AsyncDisposableStack();
      const open = async () => stores.adopt(await fixture.open(), (store) => store.close?.());
      await (await open()).clear();
      // Right after a clear, only the store that cleared is guaranteed to accept writes.
      await sleep(50);
      const [store, other] = [await open(), await open()];
      if (needs && !store[needs]) continue;
      await step(title, () => check(store as FullStore, other as FullStore));
    }
  });
}

type FullStore = Required<CacheStore>;

interface Rule {
  readonly title: string;
  readonly needs?: keyof CacheStore;
  check(store: FullStore, other: FullStore): Promise<void>;
}

const key = (source: number, name: number): EntryKey => ({ source: hex(source), name: hex(name) });
const hex = (n: number): string => n.toString(16).padStart(32, "0");
const [A1, A2, B1] = [key(10, 1), key(10, 2), key(11, 1)];
const never = new AbortController().signal;

function entry(seed: number, length = 1000, meta = `entry ${seed}`): StoredEntry {
  return { bytes: new Uint8Array(length).map((_, i) => i * seed + (i >> 8)), meta };
}

async function holds(store: CacheStore, key: EntryKey, expected?: StoredEntry): Promise<void> {
  const found = await store.get(key);
  assert.equal(found?.meta, expected?.meta);
  assert.deepEqual(found && new Uint8Array(found.bytes), expected?.bytes);
}

/** Retries `check` for a few seconds, since a change may take time to reach another store. */
async function eventually(check: () => unknown): Promise<void> {
  for (const end = performance.now() + 5000;; await sleep(10)) {
    try {
      return void await check();
    } catch (error) {
      if (performance.now() > end) throw error;
    }
  }
}

const RULES: readonly Rule[] = [{
  title: "gives back exactly what was put, also to another store",
  async check(store, other) {
    const entries = [
      entry(1),
      entry(2, 0),
      entry(3, 1, ""),
      entry(4, 0, ""),
      entry(5, 3 * 2 ** 20),
      entry(6, 10, "\ufeff'\"\\ \0\r\n 写真 🖼️ ".repeat(200)),
      { bytes: entry(7).bytes.subarray(100, 200), meta: "part of a buffer" },
    ];
    for (const [i, expected] of entries.entries()) {
      await holds(store, key(1, i), undefined);
      await store.put(key(1, i), expected, Date.now());
      await holds(store, key(1, i), expected);
      await holds(other, key(1, i), expected);
    }
  },
}, {
  title: "replaces an entry, and leaves the others",
  async check(store, other) {
    for (const key of [A1, A2, B1]) await store.put(key, entry(1), Date.now());
    for (const next of [entry(2, 10), entry(3, 0), entry(4, 5000)]) {
      await other.put(A1, next, Date.now());
      await holds(store, A1, next);
    }
    for (const key of [A2, B1]) await holds(store, key, entry(1));
  },
}, {
  title: "is not changed by what a caller does to its bytes afterwards",
  async check(store) {
    const given = entry(1);
    await store.put(A1, given, Date.now());
    given.bytes.fill(0);
    (await store.get(A1))?.bytes.fill(0);
    await holds(store, A1, entry(1));
  },
}, {
  title: "never mixes entries that are put at the same time",
  async check(store, other) {
    const version = (n: number) => entry(n, 20_000 + n, String(n));
    await Promise.all(Array.from({ length: 20 }, async (_, n) => {
      await (n % 2 ? store : other).put(A1, version(n), Date.now());
      const found = await store.get(A1);
      if (found) assert.deepEqual(new Uint8Array(found.bytes), version(Number(found.meta)).bytes);
    }));
    assert.ok(await other.get(A1));
  },
}, {
  title: "deletes every entry of one source and no other",
  async check(store, other) {
    for (const key of [A1, A2, B1]) await store.put(key, entry(1), Date.now());
    await other.delete(A1.source);
    await other.delete(hex(99));
    for (const key of [A1, A2]) await holds(store, key, undefined);
    await holds(store, B1, entry(1));
  },
}, {
  title: "clears every entry",
  async check(store, other) {
    for (const key of [A1, A2, B1]) await store.put(key, entry(1), Date.now());
    await other.clear();
    for (const key of [A1, A2, B1]) await holds(store, key, undefined);
  },
}, {
  title: "refuses a load that began before its source was deleted",
  async check(store, other) {
    const startedAt = Date.now();
    await store.delete(A1.source);
    for (const writer of [store, other]) {
      for (const key of [A1, B1]) await writer.put(key, entry(1), startedAt);
      await holds(store, A1, undefined);
      await holds(store, B1, entry(1));
    }
  },
}, {
  title: "refuses a load that began before the store was cleared",
  async check(store, other) {
    await holds(other, A1, undefined);
    const startedAt = Date.now();
    await store.clear();
    for (const writer of [other, store]) await writer.put(A1, entry(1), startedAt);
    await holds(store, A1, undefined);
  },
}, {
  title: "accepts a load that begins the moment a delete or a clear has finished",
  async check(store, other) {
    for (let n = 0; n < 10; n++) {
      await (n % 2 ? store.delete(A1.source) : store.clear());
      await store.put(A1, entry(n), Date.now());
      await holds(other, A1, entry(n));
    }
  },
}, {
  title: "path names a file that holds exactly the entry's bytes",
  needs: "path",
  async check(store) {
    assert.equal(await store.path(A1), undefined);
    for (const expected of [entry(1), entry(2, 0), entry(3, 10)]) {
      await store.put(A1, expected, Date.now());
      assert.deepEqual(await readBytes(String(await store.path(A1))), expected.bytes);
    }
    await store.delete(A1.source);
    assert.equal(await store.path(A1), undefined);
  },
}, {
  title: "a lease has one holder at a time, and is for one entry",
  needs: "lease",
  async check(store, other) {
    await using _unrelated = await store.lease(A2, never);
    let made = 0;
    await Promise.all([store, other].map(async (node) => {
      await using _lease = await node.lease(A1, never);
      if (await node.get(A1)) return;
      made++;
      await sleep(100);
      await node.put(A1, entry(1), Date.now());
    }));
    assert.equal(made, 1);
  },
}, {
  title: "a wait for a lease can be cancelled",
  needs: "lease",
  async check(store, other) {
    await using _lease = await store.lease(A1, never);
    const abort = new AbortController();
    const refused = assert.rejects(other.lease(A1, abort.signal));
    await sleep(50);
    abort.abort();
    await refused;
  },
}, {
  title: "watch reports what another store deletes, until it is disposed of",
  needs: "watch",
  async check(store, other) {
    const heard: (string | undefined)[] = [];
    let afterDisposal = 0;
    using _watch = store.watch((source) => heard.push(source));
    store.watch(() => afterDisposal++)[Symbol.dispose]();
    await holds(store, A1, undefined);
    heard.length = 0;
    await other.delete(A1.source);
    await eventually(() => assert.ok(heard.includes(A1.source) || heard.includes(undefined)));
    heard.length = 0;
    await other.clear();
    await eventually(() => assert.ok(heard.includes(undefined)));
    assert.equal(afterDisposal, 0);
  },
}, {
  title: "stats are finite numbers",
  needs: "stats",
  async check(store) {
    await store.put(A1, entry(1), Date.now());
    for (const [name, value] of Object.entries(store.stats())) {
      assert.ok(Number.isFinite(value), `${name} is ${value}`);
    }
  },
}];
