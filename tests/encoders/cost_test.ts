import assert from "node:assert/strict";
import { pictureTest } from "../support/pixels.ts";
import { fileOf, scenery } from "../support/scenes.ts";

/** The most memory that a request asks the CPU queue for. */
async function reservedBy(request) {
  let most = 0;
  const watch = (picture, _size, context) => {
    const { compute } = context;
    context.compute = (bytes, ...rest) => (most = Math.max(most, bytes), compute(bytes, ...rest));
    return picture;
  };
  await request.skipMemoryCache().transform({ key: "watch", transform: watch }).submit();
  return most;
}

pictureTest("memory is reserved for a palette that maxBytes may need", async (load) => {
  const request = load(await fileOf(scenery(120, 80), "jpeg")).format("png");
  const forPalette = await reservedBy(request.encoderOptions({ png: { palette: true } }));
  assert.ok(await reservedBy(request) < forPalette);
  assert.ok(await reservedBy(request.maxBytes(5000)) >= forPalette);
});

pictureTest("memory is reserved for the pixels that keepMetadata holds", async (load) => {
  const request = load(await fileOf(scenery(120, 80), "jpeg")).width(60);
  assert.ok(await reservedBy(request.keepMetadata()) >= await reservedBy(request) + 3 * 60 * 40);
});
