import assert from "node:assert/strict";
import { answerTo, denoDir, pictureFolder, spawnDeno } from "../proxy/support.ts";

Deno.test("the example's page shows each picture through the mounted proxy", async () => {
  using folder = pictureFolder();
  const env = { XDG_CACHE_HOME: folder.join("cache"), DENO_DIR: await denoDir() };
  await using app = spawnDeno(["run", "-A", "examples/hono_proxy.ts", folder.pictures, "0"], {
    env,
  });
  const base = await app.listening();
  const sources = (await answerTo(base)).text.match(/(?<=src=")[^"]+/g);
  assert.equal(sources.length, 3);
  for (const source of sources) {
    const answer = await answerTo(base + source.replaceAll("&amp;", "&"));
    assert.deepEqual((await answer.image()).size, [300, 200]);
  }
});
