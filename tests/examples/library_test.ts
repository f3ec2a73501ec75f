import assert from "node:assert/strict";
import sharp from "sharp";
import { startOrigin } from "../support/origin.ts";
import { solid } from "../support/pictures.ts";
import { runDeno } from "../support/script.ts";
import { tempDir } from "../support/temp_dir.ts";

const example = (name, args = [], env = {}) =>
  runDeno(["run", "-A", `examples/${name}.ts`, ...args], env);

Deno.test("the first-load example writes a thumbnail, and explains a failure", async () => {
  using dir = tempDir();
  const photo = await solid(800, 800, "teal", "jpeg");
  await using origin = startOrigin(() => new Response(photo));
  const env = { XDG_CACHE_HOME: dir.path, HOME: dir.path, LOCALAPPDATA: dir.path };
  const output = await example("first_load", [origin.url(), dir.join("out.webp")], env);
  assert.deepEqual(output, [`${dir.join("out.webp")}: 400x300 webp from remote`]);
  const { width, height, format } = await sharp(await Deno.readFile(dir.join("out.webp")))
    .metadata();
  assert.deepEqual([width, height, format], [400, 300, "webp"]);
  await assert.rejects(
    example("first_load", ["missing.jpg"], env),
    /NOT_FOUND: Could not load missing\.jpg/,
  );
});

Deno.test("the custom-loader example loads, caches and invalidates its own model", async () => {
  const layers = ["remote", "memory-cache", "remote"];
  assert.deepEqual(
    await example("custom_loader"),
    layers.map((layer) => `user 7: 96x96 from ${layer}`),
  );
});

Deno.test("the gallery example skips the row it flung past, and waits while stopped", async () => {
  const steps = (await example("gallery")).join("\n").split(/^(?=\S)/m);
  const photos = steps.map((step) =>
    [...step.matchAll(/photo (\d) at 120x90/g)].map((match) => match[1]).sort().join("")
  );
  assert.deepEqual(photos, ["01", "45", "", "67", "", ""]);
  assert.equal(steps.at(-1), "images in use: 0");
});
