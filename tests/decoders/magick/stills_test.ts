import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { join } from "../../support/formats/binary.ts";
import { bmp, runLengthBmp, tiff, twelveBitTiff } from "../../support/formats/bitmaps.ts";
import { jxl } from "../../support/formats/jxl.ts";
import {
  assertQuadrants,
  COLOURS,
  inDisplayP3,
  quadrants,
} from "../../support/formats/quadrants.ts";
import { pixelAt } from "../../support/pictures.ts";

const [a, b, c, d] = COLOURS;
const SEE_THROUGH = [a, [...b, 128], [...c, 0], d];
const bitmapOf = (glide, file) => glide.with().asBitmap().load(file).submit();

Deno.test("BMP", async (t) => {
  await using glide = new Glide({ diskCache: false });

  await t.step("is read from the bottom or the top, with padded rows", async () => {
    for (const topDown of [false, true]) {
      assertQuadrants(await bitmapOf(glide, bmp(quadrants(33, 21), { topDown })), COLOURS, 0);
    }
  });

  await t.step("is opaque when its fourth byte is unused", async () => {
    const unused = quadrants(8, 8, COLOURS.map((colour) => [...colour, 0]));
    assertQuadrants(await bitmapOf(glide, bmp(unused, { bits: 32 })), COLOURS, 0);
  });

  await t.step("can be run-length coded", async () => {
    assertQuadrants(await bitmapOf(glide, runLengthBmp(300, 20, b)), [b, b, b, b], 0);
  });
});

Deno.test("JPEG XL", async (t) => {
  await using glide = new Glide({ diskCache: false });

  await t.step("keeps its alpha", async () => {
    assertQuadrants(
      await bitmapOf(glide, await jxl([quadrants(32, 16, SEE_THROUGH)])),
      SEE_THROUGH,
    );
  });

  await t.step("with a profile becomes sRGB", async () => {
    const wide = await inDisplayP3(quadrants());
    assertQuadrants(
      await bitmapOf(glide, await jxl([wide], (image) => image.setProfile("icc", wide.icc))),
    );
  });

  await t.step("can be an animation", async () => {
    const file = await jxl([quadrants(), quadrants(96, 64, [d, c, b, a])], (image, index) => {
      image.animationDelay = [5, 30][index];
      image.animationIterations = 2;
    });
    const { frames, delays, loop } = await glide.with().asAnimation().load(file).submit();
    assert.deepEqual([delays, loop], [[50, 300], 2]);
    assertQuadrants(frames[1], [d, c, b, a]);
  });
});

Deno.test("a TIFF that sharp cannot read rightly", async (t) => {
  await using glide = new Glide({ diskCache: false });
  const small = quadrants(16, 8);
  const samples = small.data.filter((_, at) => at % 4 < 3);

  await t.step("has 12 bits a sample, and is turned upright", async () => {
    assertQuadrants(await bitmapOf(glide, twelveBitTiff(small)));
    const turned = await bitmapOf(glide, twelveBitTiff(small, { 274: 6 }));
    assert.deepEqual([turned.width, turned.height], [8, 16]);
    assertQuadrants(turned, [c, a, d, b]);
  });

  await t.step("is CMYK without a profile, and gets the colours that sharp gives it", async () => {
    const inks = Uint8Array.from(small.data, (value, at) => at % 4 === 3 ? 20 : value);
    const floats = new Uint8Array(Float32Array.from(inks, (value) => value / 255).buffer);
    const cmyk = { 262: 5, 277: 4 };
    const { data } = await bitmapOf(glide, tiff(small, inks, { ...cmyk, 258: 8 }));
    const bySharp = [0, 15, 112, 127].map((pixel) => [...data.subarray(4 * pixel, 4 * pixel + 3)]);
    assertQuadrants(
      await bitmapOf(glide, tiff(small, floats, { ...cmyk, 258: 32, 339: 3 })),
      bySharp,
      8,
    );
  });

  await t.step("has floats", async () => {
    const floats = new Uint8Array(Float32Array.from(samples, (value) => value / 255).buffer);
    assertQuadrants(await bitmapOf(glide, tiff(small, floats, { 258: 32, 339: 3 })));
  });

  await t.step("is YCbCr", async () => {
    const converted = COLOURS.map(([r, g, b]) => {
      const y = 0.299 * r + 0.587 * g + 0.114 * b;
      return [y, 128 + (b - y) / 1.772, 128 + (r - y) / 1.402].map(Math.round);
    });
    const ycbcr = quadrants(16, 8, converted).data.filter((_, at) => at % 4 < 3);
    assertQuadrants(await bitmapOf(glide, tiff(small, ycbcr, { 258: 8, 262: 6, 530: [1, 1] })));
  });

  await t.step("is Lab", async () => {
    const lab = small.data.map((_, at) => [140, 37, 45][at % 3]).subarray(0, samples.length);
    const bitmap = await bitmapOf(glide, tiff(small, lab, { 258: 8, 262: 8 }));
    assertQuadrants(bitmap, Array(4).fill([203, 103, 54]), 8);
  });

  const filled = (...pixel) => Array(16 * 8).fill(pixel).flat();
  const thumbnailOf = (file) => glide.with().load(file).width(8).format("png").submit();

  await t.step("has channels besides colour and alpha", async () => {
    for (
      const [pixel, tags, expected] of [
        [[200, 100, 50, 255, 9], { 277: 5 }, [200, 100, 50, 255]],
        [[100, 255, 9], { 277: 3, 262: 1 }, [100, 100, 100, 255]],
      ]
    ) {
      const file = tiff(small, Uint8Array.from(filled(...pixel)), { 258: 8, 338: [2, 0], ...tags });
      assert.deepEqual(await pixelAt(await bitmapOf(glide, file)), expected);
    }
  });

  await t.step("has signed samples, and stays opaque", async () => {
    const file = tiff(small, Uint8Array.from(filled(0, 64)), { 258: 16, 262: 1, 277: 1, 339: 2 });
    assert.equal((await pixelAt(await bitmapOf(glide, file)))[3], 255);
  });

  await t.step("keeps its transparency in an encoded result", async () => {
    const floats = new Uint8Array(Float32Array.from(filled(1, 0, 0, 0.2)).buffer);
    const file = tiff(small, floats, { 258: 32, 339: 3, 277: 4, 338: 2 });
    assert.deepEqual(await pixelAt(await thumbnailOf(file)), [255, 0, 0, 51]);
  });

  await t.step("has a compression that nothing reads, which the error names", async () => {
    const zstd = tiff(small, join(samples), { 258: 8, 259: 50_000 });
    await assert.rejects(bitmapOf(glide, zstd), { code: "UNSUPPORTED_FORMAT", message: /ZSTD/ });
  });
});
