import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { connectivityProbe } from "../../lifecycle/connectivity.ts";
import { colourOf, newGlide, RED, runScript } from "../loaders/helpers.ts";
import { startOrigin } from "../support/origin.ts";

/** The probe's timers do not keep a process alive, so a test that waits for them must. */
function test(name, body) {
  Deno.test(name, async () => {
    const alive = setInterval(() => {}, 1000);
    await body().finally(() => clearInterval(alive));
  });
}

const over = (probe, outage) => new Promise((resolve) => probe.recheck(outage, resolve));

test("a picture arrives by itself when its origin is back", async () => {
  const { port, url, stop } = startOrigin(() => {});
  await stop();
  await using glide = newGlide();
  const [failed, ready] = [Promise.withResolvers(), Promise.withResolvers()];
  glide.with().load(url("/a.png")).into({
    onLoadFailed: (_, error) => failed.resolve(error),
    onResourceReady: ready.resolve,
  });
  assert.equal((await failed.promise).code, "NETWORK");
  await using origin = startOrigin(() => new Response(RED), { port });
  assert.equal(await colourOf(ready.promise), "red");
  assert.deepEqual(origin.requests.map(({ method }) => method), ["HEAD", "GET"]);
});

test("one check serves all who wait for an origin, and no other origin's", async () => {
  const probe = connectivityProbe({ firstDelay: 1 });
  let checks = 0;
  const back = {
    origin: "a",
    isOver: () => ++checks < 2 ? Promise.reject(new Error("no")) : checks === 3,
  };
  let woken = 0;
  using _other = probe.recheck({ origin: "b", isOver: () => false }, () => woken++);
  probe.recheck(back, () => woken++)[Symbol.dispose]();
  await Promise.all([over(probe, back), over(probe, back)]);
  assert.deepEqual([checks, woken], [3, 0]);
});

test("the backoff grows for an origin that passes checks but keeps failing loads", async () => {
  const probe = connectivityProbe({ firstDelay: 2 });
  let waited;
  for (let round = 0; round < 7; round++) {
    const start = performance.now();
    await over(probe, { origin: "a", isOver: () => true });
    waited = performance.now() - start;
  }
  assert.ok(waited >= 0.7 * 2 * 2 ** 6, `${waited}`);
});

test("a check that hangs is given up, and so is one that nobody waits for", async () => {
  const probe = connectivityProbe({ firstDelay: 1, timeout: 20 });
  const signals = [];
  const second = Promise.withResolvers();
  const isOver = (signal) => new Promise(() => signals.push(signal) === 2 && second.resolve());
  const waiting = probe.recheck({ origin: "a", isOver }, () => {});
  await second.promise;
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, false]);
  waiting[Symbol.dispose]();
  await sleep(50);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, true]);
});

test("a change of interfaces cuts the wait short, and they are read only in an outage", async () => {
  let [network, looks] = ["wifi", 0];
  const interfaces = () => (looks++, network);
  const probe = connectivityProbe({ firstDelay: 1e9, interfaces, interfaceInterval: 1 });
  await sleep(10);
  assert.equal(looks, 0);
  const waiting = over(probe, { origin: "a", isOver: () => true });
  network = "cable";
  await waiting;
  const atEnd = looks;
  await sleep(10);
  assert.equal(looks, atEnd);
});

Deno.test("a request that waits for its origin does not keep the process alive", async () => {
  const { url, stop } = startOrigin(() => {});
  await stop();
  const output = await runScript(`
    glide.Glide.init({ diskCache: false });
    glide.Glide.with().load("${url()}").into({
      onResourceReady() {},
      onLoadFailed: (_, error) => console.log(error.code),
    });`);
  assert.equal(output, "NETWORK");
});
