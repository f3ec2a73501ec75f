import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { jxlPlugin } from "../../../plugins/jxl/mod.ts";
import { createProxy } from "../../../proxy/mod.ts";
import { BROWSER, pictureFolder, task, until } from "../../proxy/support.ts";
import { fileOf, scenery } from "../../support/scenes.ts";
import { isJxl } from "./support.ts";

const CHROMIUM = "image/jxl,image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8";
const photo = await fileOf(scenery(192, 128), "jpeg", { quality: 95 });

function start(options = {}, plugins = []) {
  const folder = pictureFolder();
  Deno.writeFileSync(folder.join("pictures/a.jpg"), photo);
  const glide = new Glide({ diskCache: false, plugins });
  const app = createProxy({ glide, directory: folder.pictures, ...options });
  async function get(path, accept = CHROMIUM) {
    const response = await app.request(path, { headers: { accept } });
    return { type: response.headers.get("content-type"), bytes: await response.bytes() };
  }
  const isIdle = async () =>
    /^glide_refine_backlog 0/m.test(await (await app.request("/metrics")).text());
  return {
    folder,
    get,
    /** The first answer, and the one that takes its place. */
    async refine(accept) {
      const first = await get(PICTURE, accept);
      await until(isIdle);
      return [first, await get(PICTURE, accept)];
    },
    async [Symbol.asyncDispose]() {
      await app.close();
      await glide.close();
      folder[Symbol.dispose]();
    },
  };
}

const PICTURE = "/image?url=a.jpg&w=128";

Deno.test("f=jxl and /image.jxl give JPEG XL, with or without the plugin in the Glide", async () => {
  for (const plugins of [[], [jxlPlugin()]]) {
    await using proxy = start({}, plugins);
    for (const path of [`${PICTURE}&f=jxl`, "/image.jxl?url=a.jpg&w=128"]) {
      const { type, bytes } = await proxy.get(path, "*/*");
      assert.deepEqual([type, isJxl(bytes)], ["image/jxl", true]);
    }
  }
});

Deno.test("Chromium gets WebP at first, or AVIF with the avif option", async () => {
  for (const [avif, type] of [[false, "image/webp"], [true, "image/avif"]]) {
    await using proxy = start({ avif });
    assert.equal((await proxy.get(PICTURE)).type, type);
  }
});

Deno.test("a refinement is JPEG XL where that is clearly smaller, and not otherwise", async () => {
  await using proxy = start({ refine: true });
  const [first, refined] = await proxy.refine("image/jxl,image/jpeg");
  assert.deepEqual([first.type, refined.type], ["image/jpeg", "image/jxl"]);
  assert.ok(isJxl(refined.bytes) && refined.bytes.length < first.bytes.length);
  assert.deepEqual((await proxy.refine(CHROMIUM)).map(({ type }) => type), [
    "image/webp",
    "image/avif",
  ]);
});

Deno.test("a refinement that was made without JPEG XL is served until that has been tried", async () => {
  await using proxy = start({ refine: true });
  const [quick, usual] = await proxy.refine("image/jpeg");
  const [first, refined] = await proxy.refine("image/jxl,image/jpeg");
  assert.ok(usual.bytes.length < quick.bytes.length);
  assert.deepEqual([first, refined.type], [usual, "image/jxl"]);
});

Deno.test("a client that does not name JPEG XL never gets it, even from such a source", async () => {
  await using proxy = start({ refine: true });
  const { bytes } = await proxy.get(`${PICTURE}&f=jxl&q=5`);
  await Deno.writeFile(proxy.folder.join("pictures/a.jxl"), bytes);
  for (const accept of [BROWSER.accept, "*/*", "image/jpeg,image/*", "image/jxl;q=0,*/*"]) {
    const answers = [await proxy.get("/image?url=a.jxl", accept), ...await proxy.refine(accept)];
    for (const { type } of answers) assert.match(type, /^image\/(jpeg|webp|avif)$/, accept);
  }
});

Deno.test("convert -f jxl writes .jxl files", async () => {
  using folder = pictureFolder();
  const { code, stderr } = await task("convert", ["pictures/photo.png", "-o", "out", "-f", "jxl"], {
    cwd: folder.path,
    env: { GLIDE_CACHE_DIR: folder.join("cache") },
  }).ended;
  assert.deepEqual([code, stderr], [0, ""]);
  assert.ok(isJxl(await Deno.readFile(folder.join("out/photo.jxl"))));
});
