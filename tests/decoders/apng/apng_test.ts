import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { deflateSync } from "node:zlib";
import sharp from "sharp";
import { apng, chunk } from "../../support/formats/apng.ts";
import { be16, be32 } from "../../support/formats/binary.ts";
import {
  assertQuadrants,
  COLOURS,
  inDisplayP3,
  plain,
  quadrants,
} from "../../support/formats/quadrants.ts";

Deno.test("APNG", async (t) => {
  await using glide = new Glide({ diskCache: false });
  const animationOf = (...args) => glide.with().asAnimation().load(apng(...args)).submit();
  const [a, b, c, d] = COLOURS;
  const WHITE = [255, 255, 255], CLEAR = [0, 0, 0, 0];
  const base = quadrants(8, 8);
  const corner = (colour, more) => ({ ...plain(4, 4, colour), left: 4, top: 4, ...more });

  await t.step("keeps its delays and loop count, in a WebP too", async () => {
    const frames = [
      { ...base, delay: [1, 20] },
      corner(a, { delay: [12, 0] }),
      corner(b, { delay: [3, 1] }),
    ];
    const { delays, loop } = await animationOf(frames, { loop: 3 });
    assert.deepEqual([delays, loop], [[50, 120, 3000], 3]);
    const encoded = await glide.with().load(apng(frames, { loop: 3 })).submit();
    const written = await sharp(encoded.bytes).metadata();
    assert.deepEqual([encoded.format, written.delay, written.loop], ["webp", [50, 120, 3000], 3]);
  });

  await t.step("keeps, clears or restores what a frame drew", async () => {
    for (const [dispose, left] of [[0, WHITE], [1, CLEAR], [2, d]]) {
      const { frames } = await animationOf([base, corner(WHITE, { dispose }), plain(4, 4, b)]);
      assertQuadrants(frames[0], COLOURS, 0);
      assertQuadrants(frames[1], [a, b, c, WHITE], 0);
      assertQuadrants(frames[2], [b, b, c, left], 0);
    }
  });

  await t.step("restores a first frame to nothing", async () => {
    const { frames } = await animationOf([{ ...base, dispose: 2 }, corner(WHITE)]);
    assertQuadrants(frames[1], [CLEAR, CLEAR, CLEAR, WHITE], 0);
  });

  await t.step("blends a frame over the last, or replaces it", async () => {
    const red = [255, 0, 0, 128];
    for (const [blend, mixed] of [[0, [0, 0, 255, 128]], [1, [85, 0, 170, 192]]]) {
      const { frames } = await animationOf([plain(8, 8, red), corner([0, 0, 255, 128], { blend })]);
      assertQuadrants(frames[1], [red, red, red, mixed], 1);
    }
  });

  await t.step("leaves out a default image that is not a frame", async () => {
    const { frames } = await animationOf([base, corner(a)], { poster: plain(8, 8, WHITE) });
    assert.equal(frames.length, 2);
    assertQuadrants(frames[0], COLOURS, 0);
  });

  await t.step("is a still when a frame lies outside the canvas", async () => {
    const { frames } = await animationOf([base, corner(a, { left: 6 })]);
    assert.equal(frames.length, 1);
    assertQuadrants(frames[0], COLOURS, 0);
  });

  await t.step("has its profile and orientation applied to every frame", async () => {
    const wide = await inDisplayP3(quadrants(16, 8));
    const chunks = [
      chunk("iCCP", "P3\0\0", deflateSync(wide.icc)),
      chunk("eXIf", "MM\0*", be32(8), be16(1, 274, 3), be32(1), be16(6, 0), be32(0)),
    ];
    for (const frame of (await animationOf([wide, wide], { chunks })).frames) {
      assert.equal(frame.width, 8);
      assertQuadrants(frame, [c, a, d, b]);
    }
  });
});
