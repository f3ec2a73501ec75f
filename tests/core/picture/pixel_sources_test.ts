import assert from "node:assert/strict";
import sharp from "sharp";
import { Bitmap, cover, crop, Glide, overlay, Picture } from "../../../mod.ts";
import { assertPixel, pictureTest, quadrants, sharpOf } from "../../support/pixels.ts";

const HEADER = {
  width: 100,
  height: 100,
  format: "mine",
  frames: 1,
  animated: false,
  hasAlpha: false,
};
const filled = ({ width, height }, colour = [9, 9, 9], more = {}) =>
  new Bitmap({
    data: new Uint8Array(4 * width * height).map((_, at) => colour[at % 4] ?? 255),
    width,
    height,
    ...more,
  });

/** A Glide whose only decoder gives this picture, and a request for it. */
function decoding(header, source, options = {}) {
  const glide = new Glide({ diskCache: false, ...options });
  glide.registry.replaceDecoder(Uint8Array, {
    decode: () => new Picture({ ...HEADER, ...header }, source),
  });
  return {
    request: glide.with().load(Uint8Array.of(1)),
    [Symbol.asyncDispose]: () => glide.close(),
  };
}

Deno.test("a plugin's drawing is asked only for the part that shows, at the result's size", async () => {
  const asked = [];
  const drawPart = (part, size) => (asked.push({ part, size }), Promise.resolve(filled(size)));
  await using t = decoding({ drawing: true }, { read: assert.fail, drawPart });
  await t.request.transform(crop({ left: 50, top: 25, width: 25, height: 25 })).width(400).submit();
  assert.deepEqual(asked, [{
    part: { left: 0.5, top: 0.25, width: 0.25, height: 0.25 },
    size: { width: 400, height: 400 },
  }]);
});

Deno.test("a plugin's drawing keeps maxPixels, in what it is asked for and in what it gives", async () => {
  const limits = { maxPixels: 50_000 },
    refused = { code: "LIMIT_EXCEEDED", message: /the drawing.*maxPixels/ };
  await using asked = decoding({ drawing: true }, { read: assert.fail }, { limits });
  await assert.rejects(
    asked.request.transform(crop({ left: 0, top: 0, width: 2, height: 2 })).width(100).submit(),
    refused,
  );
  const vast = { width: 300, height: 300 };
  await using given = decoding({ ...vast, drawing: true }, {
    read: () => Promise.resolve(filled(vast)),
  }, { limits });
  await assert.rejects(given.request.width(10).submit(), refused);
});

Deno.test("a plugin's metadata is kept, and its grey or small file guides the result", async () => {
  const file = await sharpOf(filled(HEADER)).withExif({ IFD0: { Artist: "a plugin" } }).png({
    palette: true,
  }).toBuffer();
  const bare = new Uint8Array(await sharp(file).png({ palette: true }).toBuffer());
  await using t = decoding({ format: "png" }, {
    read: () => Promise.resolve(filled(HEADER)),
    embeddedMetadata: { exif: (await sharp(file).metadata()).exif },
    storedColours: { space: "srgb", isGrey: true },
    originalFile: { bytes: file, isUpright: true, withoutMetadata: () => bare },
  });
  const { exif, channels } = await sharp(
    (await t.request.format("jpeg").keepMetadata().submit()).bytes,
  ).metadata();
  assert.deepEqual([exif.includes("a plugin"), channels], [true, 1]);
  assert.equal((await t.request.submit()).bytes, bare);
});

pictureTest("pixels in Display P3 are converted, as a picture and as a layer", async (load) => {
  const size = { width: 4, height: 4 };
  const [plain, wide] = [{}, { colourSpace: "p3" }].map((space) =>
    filled(size, [200, 100, 50], space)
  );
  // LittleCMS gives these numbers.
  const converted = [215, 93, 31, 255];
  const layered = {
    key: "layer",
    transform: (picture) => picture.overlay(wide, { left: 0, top: 0 }),
  };
  assertPixel(await load(plain).asBitmap().submit(), 1, 1, [200, 100, 50, 255], 0);
  for (
    const request of [
      load(wide),
      load(plain).transform(overlay(wide)),
      load(plain).transform(layered),
    ]
  ) {
    assertPixel(await request.asBitmap().submit(), 1, 1, converted, 1);
  }
  assert.throws(() => filled(size, [], { colourSpace: "lab" }), { code: "INVALID_OPTION" });
});

pictureTest(
  "a transformation that says it is a fit gets the picture that a built-in fit gets",
  async (load) => {
    const mine = { key: "mine", fits: "center-outside", transform: cover("north").transform };
    const [own, builtIn] = await Promise.all(
      [mine, cover("north")].map((fit) =>
        load(quadrants(400, 100)).width(50).height(50).transform(fit).asBitmap().submit()
      ),
    );
    assert.deepEqual(own, builtIn);
    assert.throws(() => load("a.png").transform({ ...mine, fits: "cover" }), {
      code: "INVALID_OPTION",
    });
  },
);

Deno.test("one frame of an animation costs only the frames up to it", async () => {
  const frames = ["red", "lime", "blue", "black"].map((background) =>
    sharp({ create: { width: 8, height: 8, channels: 3, background } }).png().toBuffer()
  );
  const joined = sharp(await Promise.all(frames), { join: { animated: true } });
  await using glide = new Glide({ diskCache: false, limits: { maxFrames: 2 } });
  for (const [format, options] of [["gif", {}], ["webp", { lossless: true }]]) {
    const request = glide.with().asBitmap().load(
      await joined.clone()[format]({ ...options, delay: Array(4).fill(100) }).toBuffer(),
    );
    assertPixel(await request.frame(150).submit(), 4, 4, [0, 255, 0, 255]);
    await assert.rejects(request.frame(250).submit(), { code: "LIMIT_EXCEEDED" });
  }
});

pictureTest("page() picks a TIFF's page, and a missing page is named", async (load) => {
  const pages = await Promise.all(
    ["red", "lime", "blue"].map((background) =>
      sharp({ create: { width: 8, height: 8, channels: 3, background } }).png().toBuffer()
    ),
  );
  for (const bigtiff of [false, true]) {
    const tiff = load(
      await sharp(pages, { join: { animated: true } }).tiff({ compression: "lzw", bigtiff })
        .toBuffer(),
    );
    const all = await Promise.all([1, 2, 3].map((page) => tiff.page(page).asBitmap().submit()));
    assert.deepEqual(all.map(({ data }) => data.indexOf(255)), [0, 1, 2]);
    assert.equal((await tiff.page(2).asMetadata().submit()).frames, 3);
    await assert.rejects(tiff.page(4).submit(), {
      code: "INVALID_OPTION",
      message: /no page 4.*3 pages/,
    });
  }
  await assert.rejects(load(pages[0]).page(2).submit(), {
    code: "INVALID_OPTION",
    message: /no page 2.*PNG/,
  });
  assert.throws(() => load(pages[0]).page(0), { code: "INVALID_OPTION" });
});
