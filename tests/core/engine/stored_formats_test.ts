import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import { mapStore, RED, rig } from "../../support/rig.ts";

const digest = (data) => createHash("sha256").update(data).digest("hex").slice(0, 32);
const ADDRESS = "http://127.0.0.1:1/a.png";
const KEY = `url:${ADDRESS}`;

/** A Glide whose store holds one entry as format 1 lays it out. */
function holding(suffix, bytes, detail) {
  const store = mapStore();
  const state = { version: digest(RED), checkedAt: 1, freshness: {} };
  const name = digest(`${KEY.length}:${KEY}0:0:${suffix}`);
  store.entries.set(digest(KEY) + name, {
    bytes,
    meta: JSON.stringify({ format: 1, state, detail }),
  });
  const t = rig({ diskCache: store });
  return { ...t, request: t.load(ADDRESS).onlyRetrieveFromCache() };
}

Deno.test("a source stored in format 1 is read", async () => {
  await using t = holding("data", RED);
  assert.equal((await t.request.width(8).submit()).height, 4);
});

Deno.test("an encoded result stored in format 1 is read", async () => {
  const options = `{"format":["png"],"quality":70,"steps":["centerCrop()"]}`;
  const detail = { width: 40, height: 20, format: "png", frames: 1 };
  await using t = holding(`result:"encoded-image/1":40x20${options}`, RED, detail);
  const image = await t.request.override(40, 20).centerCrop().quality(70).format("png").submit();
  assert.deepEqual({ ...image }, { ...detail, bytes: RED, contentType: "image/png" });
});

Deno.test("the other results stored in format 1 are read", async () => {
  const pixel = Uint8Array.of(1, 2, 3, 4);
  const size = { width: 1, height: 1 };
  await using bitmap = holding(`result:"bitmap/1":-1x-1{}`, deflateRawSync(pixel), size);
  assert.deepEqual({ ...await bitmap.request.asBitmap().submit() }, { ...size, data: pixel });

  await using moving = holding(`result:"animation/1":-1x-1{}`, deflateRawSync(pixel), {
    ...size,
    delays: [70],
    loop: 2,
  });
  const { frames, delays, loop } = await moving.request.asAnimation().submit();
  assert.deepEqual([frames[0].data, delays, loop], [pixel, [70], 2]);

  const facts = { ...size, format: "gif", frames: 3, hasAlpha: true };
  await using metadata = holding(`result:"metadata/1":-1x-1{}`, new Uint8Array(), facts);
  assert.deepEqual({ ...await metadata.request.asMetadata().submit() }, facts);

  const hash = await bitmap.load(RED).asThumbHash().submit();
  await using hashed = holding(`result:"thumb-hash/1":-1x-1{}`, hash.bytes, null);
  assert.deepEqual(await hashed.request.asThumbHash().submit(), hash);
});
