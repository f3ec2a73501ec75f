import assert from "node:assert/strict";
import { head, newGlide, RED, runScript, startRawOrigin } from "../loaders/helpers.ts";
import { startOrigin } from "../support/origin.ts";

Deno.test("a signal and its Request share one manager, and its abort cancels their loads", async () => {
  const abort = new AbortController();
  await using origin = startRawOrigin(() => abort.abort());
  await using glide = newGlide();
  const request = new Request(origin.url(), { signal: abort.signal });
  assert.equal(glide.with(request), glide.with(request.signal));
  assert.notEqual(glide.with(request), glide.with());
  const loads = [request, abort.signal].map((owner) =>
    glide.with(owner).load(origin.url()).submit()
  );
  await Promise.all(loads.map((load) => assert.rejects(load, { code: "CANCELLED" })));
  await assert.rejects(glide.with(AbortSignal.abort()).load(RED).submit(), { code: "CANCELLED" });
});

Deno.test("a client that leaves a server's handler ends the download", async () => {
  const client = new AbortController();
  await using origin = startRawOrigin((socket) =>
    socket.write(head(100)).then(() => client.abort())
  );
  const hungUp = new Promise((resolve) => origin.onClose = resolve);
  await using glide = newGlide();
  const outcome = Promise.withResolvers();
  await using server = startOrigin(async (request) => {
    await glide.with(request).load(origin.url()).submit().catch(outcome.resolve);
    return new Response();
  });
  await assert.rejects(fetch(server.url(), { signal: client.signal }));
  assert.equal((await outcome.promise).code, "CANCELLED");
  await hungUp;
});

Deno.test("owners are collected, whether they were aborted or only dropped", async () => {
  const output = await runScript(
    `const instance = new glide.Glide({ diskCache: false });
    const bytes = new Uint8Array([${RED}]);
    async function use(index) {
      const abort = new AbortController();
      const owner = index % 4 < 2 ? abort.signal : new Request("http://127.0.0.1/");
      const manager = instance.with(owner);
      await manager.load(bytes).submit();
      if (index % 2) abort.abort();
      return [new WeakRef(owner), new WeakRef(manager)];
    }
    const references = [];
    for (let index = 0; index < 1000; index++) references.push(...await use(index));
    await use(0);
    for (let round = 0; round < 3; round++) {
      await new Promise((resolve) => setTimeout(resolve));
      gc();
    }
    console.log(String(references.filter((reference) => reference.deref()).length));
    await instance.close();`,
    { flags: ["-A", "--v8-flags=--expose-gc"] },
  );
  assert.equal(output, "0");
});
