import assert from "node:assert/strict";
import { createProxy } from "../../proxy/mod.ts";
import { assertProblem, startProxy, until } from "./support.ts";

Deno.test("/readyz fails while abandoned renders hold every CPU slot, and they are counted", async () => {
  const gate = Promise.withResolvers();
  const endless = {
    key: "endless",
    transform: (picture, _, context) => context.compute(0, () => gate.promise.then(() => picture)),
  };
  const translate = () => ({ source: "photo.png", build: (builder) => builder.transform(endless) });
  await using proxy = startProxy({
    engine: { concurrency: { cpu: 1 } },
    dialects: [{ name: "endless", prefix: "/endless", translate }],
    renderTimeout: 0.05,
  });
  using _ = { [Symbol.dispose]: gate.resolve };
  assertProblem(await proxy.get("/endless/a"), 504);
  assertProblem(await proxy.get("/readyz"), 503, /No new render/);
  assert.equal((await proxy.get("/healthz")).status, 200);
  assert.match((await proxy.get("/metrics")).text, /^glide_abandoned_renders_total 1$/m);
  gate.resolve();
  await until(async () => (await proxy.get("/readyz")).status === 200);
});

Deno.test("a render that ends is not counted as abandoned", async () => {
  await using proxy = startProxy();
  const widths = [10, 20, 30, 40, 50];
  await Promise.all(widths.map((width) => proxy.load("photo.png", `w=${width}`)));
  const { renders, abandonedRenders } = proxy.glide.stats();
  assert.deepEqual([renders, abandonedRenders], [widths.length, 0]);
});

Deno.test("/readyz fails from drain() on, and once the proxy's Glide is closed", async () => {
  await using running = startProxy();
  const statusOf = async (app) => (await app.request("/readyz")).status;
  await using drained = createProxy({ glide: running.glide, drain: 0.01 });
  await using other = createProxy({ glide: running.glide });
  const over = drained.drain();
  assert.deepEqual([await statusOf(drained), await statusOf(other)], [503, 200]);
  await over;
  await running.glide.close();
  assert.equal(await statusOf(other), 503);
});

Deno.test("onlyDialects needs a dialect, and drain a time", () => {
  assert.throws(() => createProxy({ onlyDialects: true }), /must come with a dialect/);
  assert.throws(() => createProxy({ drain: -1 }), /drain must be seconds/);
});
