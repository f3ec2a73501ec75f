import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createProxy } from "../../../proxy/mod.ts";
import { assertProblem, startProxy } from "../../proxy/support.ts";
import { pixelAt } from "../../support/pictures.ts";
import { BLUE, RED } from "../../support/pixels.ts";
import { isIdle, mapStore, until } from "../../support/rig.ts";
import { box, pdf } from "./support.ts";

const FILE = pdf([{ content: box(RED) }, { content: box(BLUE) }]);
const PATHS = [
  "/image?url=a.pdf&w=20&f=png",
  "/image?url=photo.png&w=20&f=png&overlay=a.pdf",
  "/info?url=a.pdf",
];

function startWithPdf(options) {
  const proxy = startProxy({ allowPdf: true, ...options });
  writeFileSync(join(proxy.folder.pictures, "a.pdf"), FILE);
  return proxy;
}

Deno.test("a proxy with allowPdf draws the page that is asked for", async () => {
  await using proxy = startWithPdf();
  assert.deepEqual(await pixelAt(await proxy.load("a.pdf", "w=20&f=png")), RED);
  assert.deepEqual(await pixelAt(await proxy.load("a.pdf", "w=20&f=png&page=2")), BLUE);
  assertProblem(await proxy.load("a.pdf", "page=3"), 400, /has 2 pages/);
  assert.partialDeepStrictEqual((await proxy.get("/info?url=a.pdf")).json, { frames: 2 });
});

Deno.test("a proxy without allowPdf serves no PDF or PDF overlay from a shared cache", async () => {
  const engine = { diskCache: mapStore() };
  await using open = startWithPdf({ engine });
  const directory = open.folder.pictures;
  for (const path of PATHS) assert.equal((await open.get(path)).status, 200, path);
  await until(() => isIdle(open.glide));

  // One shares the store, and has no plugin. The other shares the plugin and the memory cache.
  await using closed = startProxy({ engine, directory });
  const sibling = createProxy({ glide: open.glide, directory });
  for (const path of PATHS) {
    assertProblem(await closed.get(path), 422, /--allow-pdf/);
    const response = await sibling.request(path);
    assert.equal(response.status, 422, path);
    assert.match((await response.json()).detail, /--allow-pdf/);
  }

  await using another = startProxy({ engine, directory, allowPdf: true });
  assert.equal((await another.get(PATHS[0])).layer, "resource-disk-cache");
});
