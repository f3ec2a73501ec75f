import assert from "node:assert/strict";
import { mapBitmap, Picture } from "../../mod.ts";
import { BLUE, paint, pictureTest } from "../support/pixels.ts";

pictureTest("any decoder's drawing is a PNG unless a format is named", async (load, glide) => {
  const header = { width: 9, height: 9, frames: 1, animated: false, hasAlpha: false };
  const read = ({ size }) => Promise.resolve(paint(size.width, size.height, () => BLUE));
  glide.registry.prependDecoder(Uint8Array, {
    decode: ([drawing]) => new Picture({ ...header, format: "pdf", drawing: !!drawing }, { read }),
  });
  const drawing = load(Uint8Array.of(1));
  assert.equal((await drawing.submit()).format, "png");
  assert.equal((await drawing.transform(mapBitmap("same", (same) => same)).submit()).format, "png");
  assert.equal((await load(Uint8Array.of(0)).submit()).format, "jpeg");
});
