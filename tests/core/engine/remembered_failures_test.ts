import assert from "node:assert/strict";
import { mock } from "node:test";
import { Fetched, GlideError } from "../../../mod.ts";
import { startOrigin } from "../../support/origin.ts";
import { failureOf, mapStore, Pic, RED, rig } from "../../support/rig.ts";

const lasting = (bytes) =>
  new Pic("a", { loadData: () => new Fetched(bytes, { expiresAt: Date.now() + 86_400_000 }) });

for (const status of [200, 404]) {
  Deno.test(`a failure with status ${status} is remembered for five minutes at most`, async () => {
    const headers = { "cache-control": "max-age=31536000" };
    await using origin = startOrigin(() => new Response("nothing", { status, headers }));
    await using t = rig();
    await failureOf(t.load(origin.url()).submit());
    const start = Date.now();
    for (const [minutes, requests] of [[1, 1], [5, 2]]) {
      const clock = mock.method(Date, "now", () => start + minutes * 60_000);
      await failureOf(t.load(origin.url()).submit()).finally(() => clock.mock.restore());
      assert.equal(origin.requests.length, requests);
    }
  });
}

const FAULTS = {
  "was interrupted": [new GlideError("OVERLOADED", "it was killed"), "OVERLOADED"],
  "ran out of time": [new GlideError("TIMEOUT", "it was slow"), "TIMEOUT"],
  "threw": [new Error("a bug"), "CORRUPT_IMAGE"],
  "lacks a program": [
    new GlideError("UNSUPPORTED_FORMAT", "install it", { causes: [{ code: "ENOENT" }] }),
    "CORRUPT_IMAGE",
  ],
};

for (const [what, [fault, code]] of Object.entries(FAULTS)) {
  Deno.test(`one decoder's refusal is not remembered if the next one ${what}`, async () => {
    await using t = rig();
    t.glide.registry.appendDecoder(Uint8Array, { decode: () => Promise.reject(fault) });
    const request = t.load(lasting(RED.slice(0, 20)));
    for (const _ of [1, 2]) assert.equal((await failureOf(request.submit())).code, code);
    assert.deepEqual([t.fetches.length, t.glide.stats().rememberedFailures], [2, 0]);
  });
}

Deno.test("a picture that is withdrawn while it renders is not served in a later outage", async () => {
  const store = mapStore();
  await using t = rig({ diskCache: store });
  const gate = Promise.withResolvers(), reached = Promise.withResolvers();
  const slow = { key: "slow", transform: (it) => (reached.resolve(), gate.promise.then(() => it)) };
  let fault;
  const loadData = () => fault ? Promise.reject(fault) : new Fetched(RED, { expiresAt: 0 });
  const request = t.load(new Pic("a", { loadData }));
  const rendering = request.transform(slow).submit();
  await reached.promise;
  fault = new GlideError("HTTP_STATUS", "withdrawn", { status: 451 });
  await failureOf(request.width(5).submit());
  gate.resolve();
  await rendering;
  await t.idle();
  await using restarted = rig({ diskCache: store });
  fault = new GlideError("NETWORK", "down");
  const again = restarted.load(new Pic("a", { loadData })).transform(slow);
  assert.equal((await failureOf(again.submit())).code, "NETWORK");
});

Deno.test("a page that comes with no length is remembered only for failureTtl", async () => {
  const page = new TextEncoder().encode("<html><title>Sign in</title></html>");
  const headers = { "cache-control": "max-age=600" };
  await using origin = startOrigin(() =>
    new Response(ReadableStream.from([page, page]), { headers })
  );
  await using t = rig();
  for (const [ttl, requests] of [[0, 2], [600_000, 3]]) {
    for (const _ of [1, 2]) await failureOf(t.load(origin.url()).failureTtl(ttl).submit());
    assert.equal(origin.requests.length, requests);
  }
});
