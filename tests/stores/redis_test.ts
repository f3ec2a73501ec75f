import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { RedisStore } from "../../stores/redis.ts";
import { findProgram, skipWithout } from "../support/needs.ts";
import { tempDir } from "../support/temp_dir.ts";
import { entry, key, moduleAt, spawn, until } from "./helpers.ts";
import { connect, ignore, makeCertificate, startCluster, startRedis } from "./redis_server.ts";

const noTls = ignore || skipWithout("openssl", findProgram("openssl"));
const never = new AbortController().signal;
const opening = (url) => `
  import { RedisStore } from ${moduleAt("stores/redis.ts")};
  const store = new RedisStore({ url: ${JSON.stringify(url)}, timeout: 5000 });`;

async function roundTrip(store) {
  for (let i = 0; i < 10; i++) {
    await store.put(key(i), entry(i), Date.now());
    assert.deepEqual(await store.get(key(i)), entry(i));
  }
}

Deno.test("bad options are refused by name, and the password is never quoted", () => {
  const good = "redis://:s3cret@127.0.0.1";
  const cases = [
    [undefined, /Redis URL/],
    [{ url: "127.0.0.1:6379" }, /Redis URL/],
    [{ url: "http://:s3cret@127.0.0.1" }, /Redis URL/],
    [{ url: "redis://:s3cret/#@127.0.0.1" }, /percent-encoded/],
    [{ url: "redis://:s3cret%@127.0.0.1" }, /percent-encoded/],
    [{ url: "redis://user:1?s3cret@127.0.0.1" }, /percent-encoded/],
    [{ url: `${good}/zero` }, /database/],
    [{ url: `${good}?prefx=a` }, /"prefix".*prefx/],
    [{ url: `${good}?ttl=1d` }, /ttl must be.*1d/],
    [{ url: `${good}?caFile=ca.pem` }, /rediss:/],
    [{ url: "rediss://127.0.0.1", certFile: "cert.pem" }, /together/],
    [{ url: good, prefix: "{a}*" }, /prefix/],
    [{ url: good, keyPrefix: "a" }, /"prefix".*keyPrefix/],
    [{ url: good, timeout: 0 }, /timeout/],
    [{ url: good, maxPurgeDelay: 10 }, /maxPurgeDelay/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => new RedisStore(options), { code: "INVALID_OPTION", message });
    assert.throws(() => new RedisStore(options), (error) => !error.message.includes("s3cret"));
  }
});

Deno.test("logs in with a password or as a restricted user", { ignore }, async () => {
  await using redis = await startRedis({ password: "p@ss/w#rd%" });
  await using store = connect(`${redis.url}/3`);
  await roundTrip(store);
  assert.match(await redis.cli("info", "keyspace"), /^# Keyspace\s+db3:/);

  await redis.cli("acl", "setuser", "images", "on", ">pw", "~glide:*", "+@all", "-@dangerous");
  await using user = connect(`redis://images:pw@127.0.0.1:${redis.port}`);
  await roundTrip(user);
  await user.clear();

  for (const login of [":s3cret@", ""]) {
    await using refused = connect(`redis://${login}127.0.0.1:${redis.port}`);
    const error = await refused.get(key(1)).catch((error) => error);
    assert.match(error.message, /WRONGPASS|NOAUTH/);
    assert.doesNotMatch(Deno.inspect(error, { depth: 9 }), /s3cret/);
  }
});

Deno.test("speaks TLS, and only to a server that it trusts", { ignore: noTls }, async () => {
  using dir = tempDir();
  const tls = await makeCertificate(dir);
  await using redis = await startRedis({ tls });
  const client = { certFile: tls.cert, keyFile: tls.key };
  await using store = connect(redis.url, { ...client, caFile: tls.ca });
  await roundTrip(store);
  await using distrustful = connect(redis.url, client);
  await assert.rejects(distrustful.get(key(1)), /certificate|issuer/i);
  await using misnamed = connect(`rediss://localhost:${redis.port}`, { ...client, caFile: tls.ca });
  await assert.rejects(misnamed.get(key(1)), /certificate|altnames/i);
});

Deno.test("one URL reaches a Cluster with TLS and a password", { ignore: noTls }, async () => {
  using dir = tempDir();
  const tls = await makeCertificate(dir);
  await using cluster = await startCluster({ tls, password: "pw" });
  const files = new URLSearchParams({ caFile: tls.ca, certFile: tls.cert, keyFile: tls.key });
  await using store = connect(`${cluster.url}?${files}`);
  await roundTrip(store);
  for (const node of cluster.nodes) assert.notDeepEqual(await node.keys("*{*"), []);
  await store.clear();
  for (const node of cluster.nodes) assert.deepEqual(await node.keys("*{*"), []);

  await using script = spawn(`${opening(`${cluster.url}?${files}`)}
    await store.put(key(1), entry(1), Date.now());`);
  assert.ok((await script.status).success);
  assert.deepEqual(await store.get(key(1)), entry(1));
});

Deno.test("prefixes keep stores apart, and other keys are left alone", { ignore }, async () => {
  await using redis = await startRedis();
  await redis.cli("set", "a:session", "kept");
  await using a = connect(`${redis.url}?prefix=a:`);
  await using b = connect(redis.url, { prefix: "a:b:" });
  await roundTrip(b);
  assert.equal(await a.get(key(1)), undefined);
  await roundTrip(a);
  await a.clear();
  assert.deepEqual(await b.get(key(1)), entry(1));
  const left = (await redis.keys()).filter((key) => !key.startsWith("a:b:"));
  assert.deepEqual(left.sort(), ["a:session", "a:v1:purges"]);
});

Deno.test(
  "entries expire, and a read renews an entry and its source's record",
  { ignore },
  async () => {
    await using redis = await startRedis();
    await using brief = connect(redis.url, { ttl: 1000 });
    await using store = connect(redis.url);
    for (const i of [0, 1, 2]) await brief.put(key(1, i), entry(i, i * 10), Date.now());
    await brief.put(key(2), entry(2), Date.now());
    await store.get(key(1, 1));
    await until(async () => (await redis.keys("*{*")).length === 2);
    const found = await Promise.all([0, 1, 2].map((i) => store.get(key(1, i))));
    assert.deepEqual(found, [entry(0, 0), entry(1, 10), undefined]);
    assert.equal(store.stats().damaged, 0);
  },
);

Deno.test("the size of an entry and the entries of a source are capped", { ignore }, async () => {
  await using redis = await startRedis();
  await using store = connect(redis.url, { maxEntryBytes: 1000 });
  await roundTrip(store);
  await store.put(key(1), entry(1, 1001), Date.now());
  assert.equal(await store.get(key(1)), undefined);
  assert.equal(store.stats().skippedWrites, 1);
  const puts = Array.from({ length: 1100 }, (_, i) => store.put(key(99, i), entry(i), Date.now()));
  await Promise.all(puts);
  assert.equal((await redis.keys(`*{${key(99).source}}:*`)).length, 1024);
  await store.delete(key(99).source);
  assert.deepEqual(await redis.keys(`*{${key(99).source}}:*`), []);
});

Deno.test("an altered entry is a miss, and is replaced", { ignore }, async () => {
  await using redis = await startRedis();
  await using store = connect(redis.url);
  const { source, name } = key(1);
  const headers = `glide:v1:{${source}}`;
  const damages = [
    ["setrange", `${headers}:${name}`, 500, "x"],
    ["append", `${headers}:${name}`, "x"],
    ["hset", headers, name, "nonsense"],
    ["hset", headers, name, "1 9999999999999999 entry 1"],
  ];
  for (const damage of damages) {
    await roundTrip(store);
    await redis.cli(...damage);
    assert.equal(await store.get(key(1)), undefined);
  }
  assert.equal(store.stats().damaged, damages.length);
});

Deno.test(
  "a lease lasts while its holder lives, and passes on when it dies",
  { ignore },
  async () => {
    await using redis = await startRedis();
    await using store = connect(redis.url);
    await using holder = spawn(`${opening(redis.url)}
    await store.lease(key(1), new AbortController().signal);
    console.log("held");
    setInterval(() => {}, 1000);`);
    await holder.printed();
    const taken = store.lease(key(1), never);
    assert.equal(await Promise.race([taken, sleep(3500, "waiting")]), "waiting");
    await holder.kill();
    await using _lease = await taken;
    assert.equal(store.stats().leases, 1);
  },
);

Deno.test("a holder whose lease ran out does not release its successor's", { ignore }, async () => {
  await using redis = await startRedis();
  await using one = connect(redis.url);
  await using two = connect(redis.url);
  const lost = await one.lease(key(1), never);
  await redis.cli("del", ...await redis.keys("*lease*"));
  await two.lease(key(1), never);
  await lost[Symbol.asyncDispose]();
  assert.equal((await redis.keys("*lease*")).length, 1);
  await two.close();
  assert.deepEqual(await redis.keys("*lease*"), []);
});

Deno.test(
  "a script with narrow permissions ends by itself, Redis up or down",
  { ignore },
  async () => {
    await using redis = await startRedis();
    for (const outcome of ["stored", "rejected"]) {
      await using script = spawn(
        `${opening(redis.url)}
      store.watch(() => {});
      const put = store.put(key(1), entry(1, 5e6), Date.now());
      console.log(await put.then(() => "stored", () => "rejected"));`,
        { flags: [`--allow-net=127.0.0.1:${redis.port}`, "--allow-env"] },
      );
      assert.equal(await script.printed(), outcome);
      assert.ok((await script.status).success);
      await redis.kill();
    }
  },
);
