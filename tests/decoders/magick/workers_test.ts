import assert from "node:assert/strict";
import { mock } from "node:test";
import { Worker } from "node:worker_threads";
import { Glide, Picture } from "../../../mod.ts";
import { bmp, runLengthBmp } from "../../support/formats/bitmaps.ts";
import { assertQuadrants, quadrants } from "../../support/formats/quadrants.ts";
import { runProgram } from "../../support/formats/run_program.ts";

/** Keeps the pixels as the decoder gave them, and calls `onRead` before it asks for them. */
function spy(key, seen, onRead = () => {}) {
  return {
    key,
    async transform({ source, header }, _size, context) {
      onRead();
      const pixels = await source.read({ size: header, animated: false }, context);
      seen.push(pixels);
      return Picture.from(pixels);
    },
  };
}

Deno.test("a program ends by itself without closing Glide, and needs no network", async () => {
  const printed = await runProgram(
    `const request = new Glide({ diskCache: false }).with();
    for (const file of files) console.log((await request.load(file).submit()).width);`,
    {
      files: [bmp(quadrants(8, 8)), bmp(quadrants(9, 9))],
      flags: ["-R", "-E", "--allow-ffi", "--cached-only"],
    },
  );
  assert.equal(printed, "8\n9");
});

Deno.test("sizes of one file share its decode, together and afterwards", async () => {
  await using glide = new Glide({ diskCache: false });
  const file = bmp(quadrants()), seen = [];
  const load = (key) => glide.with().load(file).transform(spy(key, seen)).submit();
  await Promise.all(["a", "b", "c"].map(load));
  await load("d");
  assert.deepEqual([seen.length, new Set(seen).size], [4, 1]);
});

Deno.test("a shared decode outlives the load that started it", async () => {
  await using glide = new Glide({ diskCache: false, concurrency: { cpu: 1 } });
  const request = glide.with().asBitmap().load(bmp(quadrants()));
  const first = new AbortController();
  const leaving = request.transform(spy("a", [], () => queueMicrotask(() => first.abort())))
    .submit({ signal: first.signal });
  const staying = request.transform(spy("b", [])).submit();
  await assert.rejects(leaving, { code: "CANCELLED" });
  assertQuadrants(await staying);
});

Deno.test("closing Glide in the middle of a decode cancels it", async () => {
  const glide = new Glide({ diskCache: false });
  const reading = Promise.withResolvers();
  const load = glide.with().load(runLengthBmp(3000, 3000, [0, 0, 0]))
    .transform(spy("a", [], reading.resolve)).submit();
  const cancelled = assert.rejects(load, { code: "CANCELLED" });
  await reading.promise;
  await new Promise((resolve) => setTimeout(resolve));
  await glide.close();
  await cancelled;
});

Deno.test("trimming memory ends idle Workers, and the next load starts one", async () => {
  const terminate = mock.method(Worker.prototype, "terminate");
  try {
    await using glide = new Glide({ diskCache: false });
    const load = () => glide.with().load(bmp(quadrants())).asBitmap().skipMemoryCache().submit();
    await load();
    assert.equal(terminate.mock.callCount(), 0);
    glide.trimMemory("running-low");
    assert.equal(terminate.mock.callCount(), 1);
    assertQuadrants(await load());
    glide.clearMemory();
    assert.equal(terminate.mock.callCount(), 2);
  } finally {
    terminate.mock.restore();
  }
});
