import assert from "node:assert/strict";
import { mock } from "node:test";
import { mapStore, ready, recorder, rig } from "../../support/rig.ts";

Deno.test("a store that keeps failing in one way is reported once an hour", async () => {
  let [minutes, fault] = [0, "read-only"];
  const real = performance.now.bind(performance);
  const clock = mock.method(performance, "now", () => real() + minutes * 60_000);
  using _restore = { [Symbol.dispose]: () => clock.mock.restore() };
  await using t = rig({ diskCache: mapStore({ get: () => Promise.reject(new Error(fault)) }) });
  const counts = [];
  for ([minutes, fault] of [[0, "read-only"], [2, "read-only"], [61, "read-only"], [63, "full"]]) {
    await t.load(ready(minutes)).submit();
    counts.push(t.reported.length);
  }
  assert.deepEqual(counts, [1, 1, 2, 3]);
});

Deno.test("while purges cannot arrive, a target that asks again does not just get what it holds", async () => {
  let setDoubt;
  await using t = rig({
    diskCache: mapStore({ watch: (_, onDoubt) => void (setDoubt = onDoubt) }),
  });
  const target = t.load(ready("a")).into(recorder());
  await target.saw("ready:a");
  setDoubt(true);
  await t.load(ready("a")).into(target).saw("ready:a", 2);
  assert.equal(target.info.revalidated, true);
});
