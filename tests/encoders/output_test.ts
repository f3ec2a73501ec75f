import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import sharp from "sharp";
import { thumbHashToAverageRGBA } from "thumbhash";
import { blur, fill, Glide, mapBitmap, pad } from "../../mod.ts";
import { pixelAt, solid } from "../support/pictures.ts";
import {
  animationFile,
  assertCorners,
  BLUE,
  CLEAR,
  GREEN,
  meanError,
  paint,
  pictureTest,
  quadrants,
  RED,
  sharpOf,
  WHITE,
} from "../support/pixels.ts";
import { tempDir } from "../support/temp_dir.ts";

const halfClear = sharpOf(paint(32, 32, (x) => x < 16 ? CLEAR : RED));
const texture = paint(200, 200, (x, y) => [x * y * 37 % 256, x * 91 % 256, y * 53 % 256, 255]);
const formatOf = async (request) => (await request.submit()).format;
const headerOf = async (request) => sharp((await request.submit()).bytes).metadata();

pictureTest(
  "with no format, a web format stays unless it would lose transparency",
  async (load) => {
    for (const format of ["jpeg", "png", "webp", "avif", "gif"]) {
      assert.equal(await formatOf(load(await solid(16, 16, "red", format)).width(8)), format);
    }
    assert.equal(await formatOf(load(await solid(16, 16, "red", "jpeg")).circleCrop()), "png");
    assert.equal(await formatOf(load(await solid(16, 16, "red", "tiff"))), "jpeg");
    assert.equal(
      await formatOf(load(await halfClear.clone().tiff({ compression: "lzw" }).toBuffer())),
      "png",
    );
    assert.equal(await formatOf(load(quadrants(4, 4))), "png");
  },
);

pictureTest(
  "of a list, the first format that holds the alpha in use and the size is taken",
  async (load) => {
    const clear = load(await halfClear.clone().png().toBuffer());
    assert.equal(await formatOf(clear.format(["jpeg", "png"])), "png");
    assert.equal(await formatOf(clear.format(["jpeg", "png"]).background("blue")), "jpeg");
    assert.equal(
      await formatOf(
        load(await sharpOf(quadrants(8, 8)).png().toBuffer()).width(4).format(["jpeg", "png"]),
      ),
      "jpeg",
    );
    const long = load(quadrants(4, 4)).override(17_000, 2).transform(fill());
    assert.equal(await formatOf(long.format(["avif", "webp", "jpeg"])), "jpeg");
    await assert.rejects(long.format("webp").submit(), {
      code: "LIMIT_EXCEEDED",
      message: /webp \(16383/,
    });
  },
);

pictureTest(
  "transparency becomes white in a JPEG, or the background in any result",
  async (load) => {
    const source = load(await halfClear.clone().png().toBuffer());
    const near = async (request, expected) => {
      const got = await pixelAt(await request.submit());
      assert.ok(got.every((value, index) => Math.abs(value - expected[index]) < 4), `${got}`);
    };
    await near(source.format("jpeg"), WHITE);
    await near(source.format("jpeg").background("transparent"), WHITE);
    await near(source.format("jpeg").background("blue"), BLUE);
    await near(source.transform(pad(8)).background("#0f0").asBitmap(), GREEN);
    await near(source.background("rgb(0 0 255 / 50%)"), [0, 0, 255, 128]);
  },
);

pictureTest("palette and grey sources stay compact", async (load) => {
  const palette = await sharpOf(texture).png({ colours: 16 }).toBuffer();
  assert.equal((await headerOf(load(palette).width(150))).isPalette, true);
  assert.ok((await load(palette).width(150).submit()).bytes.length < palette.length);
  const grey = await sharpOf(texture).removeAlpha().toColourspace("b-w").png().toBuffer();
  assert.equal((await headerOf(load(grey).width(150))).channels, 1);
});

pictureTest(
  "a smaller original is passed on only if nothing changes and it hides nothing",
  async (load) => {
    const packed = await sharpOf(texture).jpeg({ quality: 20 }).toBuffer();
    const isOriginal = async (request, file = packed) =>
      file.equals((await request.submit()).bytes);
    assert.equal(await isOriginal(load(packed).width(999)), true);
    assert.equal(await isOriginal(load(packed).quality(5)), false);
    assert.equal(await isOriginal(load(packed).rotate(180)), false);
    assert.equal(
      await isOriginal(load(packed).encoderOptions({ jpeg: { progressive: true } })),
      false,
    );
    const tagged = await sharpOf(texture).withExif({ IFD0: { Artist: "a" } }).jpeg({ quality: 20 })
      .toBuffer();
    const comment = Buffer.from("\xff\xfe\x00\x06home", "latin1");
    const commented = Buffer.concat([packed.subarray(0, 2), comment, packed.subarray(2)]);
    for (const file of [tagged, commented, Buffer.concat([packed, tagged])]) {
      assert.equal(await isOriginal(load(file), file), false);
    }
  },
);

pictureTest("metadata is stripped, unless it is asked for", async (load) => {
  const xmp = '<x:xmpmeta xmlns:x="adobe:ns:meta/">a caption</x:xmpmeta>';
  const tag = (image) => image.withExif({ IFD0: { Copyright: "a notice" } }).withXmp(xmp);
  const source = load(await tag(sharpOf(quadrants(64, 64))).jpeg({ quality: 95 }).toBuffer());
  const assertKept = async (request) => {
    const { exif, xmp } = await headerOf(request.keepMetadata());
    assert.ok(exif.includes("a notice") && xmp.includes("a caption"));
  };
  for (const format of ["jpeg", "png", "webp", "avif"]) {
    const request = source.transform(blur(1), mapBitmap("same", (bitmap) => bitmap)).width(32)
      .format(format);
    const { exif, xmp } = await headerOf(request);
    assert.deepEqual([exif, xmp], [undefined, undefined]);
    await assertKept(request);
  }
  const pixels = async (request) =>
    load((await request.circleCrop().submit()).bytes).asBitmap().submit();
  assert.ok(meanError(await pixels(source.keepMetadata()), await pixels(source)) < 0.1);

  const gif = await animationFile([RED, BLUE].map((colour) => paint(16, 16, () => colour)));
  const moving = load(
    await tag(sharp(gif, { animated: true })).webp({ lossless: true, delay: [50, 70] }).toBuffer(),
  ).width(8);
  await assertKept(moving);
  const { frames, delays } = await load((await moving.keepMetadata().submit()).bytes).asAnimation()
    .submit();
  assertCorners(frames[1], Array(4).fill(BLUE));
  assert.deepEqual(delays, [50, 70]);
});

pictureTest("quality and each format's options reach the encoder", async (load) => {
  const source = load(texture).width(64);
  const length = async (request) => (await request.submit()).bytes.length;
  const using = (format, options) => source.format(format).encoderOptions({ [format]: options });
  for (const format of ["jpeg", "webp", "avif"]) {
    const low = await length(source.format(format).quality(10));
    assert.ok(low < await length(source.format(format).quality(90)));
    assert.equal(await length(using(format, { quality: 10 }).quality(90)), low);
  }
  const jpeg = await headerOf(using("jpeg", { progressive: true, chromaSubsampling: "4:4:4" }));
  assert.deepEqual([jpeg.isProgressive, jpeg.chromaSubsampling], [true, "4:4:4"]);
  assert.equal((await headerOf(using("png", { colours: 16 }))).isPalette, true);
  assert.ok(await length(using("gif", { colours: 4 })) < await length(source.format("gif")) / 2);
  const exact = await source.asBitmap().submit();
  for (
    const request of [
      using("webp", { lossless: true }),
      using("avif", { lossless: true }),
      source.format("png").quality(1),
    ]
  ) {
    assert.equal(
      meanError(await load((await request.submit()).bytes).asBitmap().submit(), exact),
      0,
    );
  }
});

pictureTest("a bad encoder option is refused at the call, by name", (load) => {
  const bad = [[{ jpg: {} }, /"jpg"/], [{ webp: { efort: 1 } }, /"efort"/], [{
    avif: { effort: 10 },
  }, /avif\.effort/], [{ png: null }, /\.png/]];
  for (const [options, message] of bad) {
    assert.throws(() => load(texture).encoderOptions(options), { code: "INVALID_OPTION", message });
  }
});

pictureTest("a ThumbHash has the picture's colour, and a preview of its shape", async (load) => {
  const hash = await load(await solid(600, 300, "blue")).asThumbHash().submit();
  const { r, b } = thumbHashToAverageRGBA(hash.bytes);
  assert.ok(hash.bytes.length < 30 && r < 0.1 && b > 0.9);
  const { width, height } = await load(hash.dataUrl).asMetadata().submit();
  assert.ok(width > 1.5 * height);
  for (const size of [[3000, 1], [1, 3000], [1, 1]]) {
    await load((await load(await solid(...size)).asThumbHash().submit()).dataUrl).submit();
  }
});

Deno.test("every type of result comes back from the disk cache as it was made", async () => {
  using folder = tempDir();
  await Deno.writeFile(folder.join("a.gif"), await animationFile([texture, quadrants(200, 200)]));
  const loadAll = async () => {
    await using glide = new Glide({ diskCache: { directory: folder.join("cache") } });
    const source = glide.with().load(folder.join("a.gif")).override(50).circleCrop()
      .diskCacheStrategy("resource");
    const requests = [
      source,
      source.asBitmap(),
      source.asAnimation(),
      source.asMetadata(),
      source.asThumbHash(),
    ];
    return await Promise.all(requests.map((request) => request.execute()));
  };
  const [made, stored] = [await loadAll(), await loadAll()];
  for (const [index, { resource, dataSource }] of stored.entries()) {
    assert.equal(dataSource, "resource-disk-cache");
    assert.deepEqual(resource, made[index].resource);
  }
});

Deno.test("a caller who edits a result does not change the disk cache's copy", async () => {
  using directory = tempDir();
  const file = await animationFile([texture, quadrants(200, 200)]);
  const contentOf = (result) => result.bytes ?? result.data ?? result.frames[1].data;
  const loadEach = async (use) => {
    await using glide = new Glide({ diskCache: { directory: directory.path } });
    const request = glide.with().load(file).width(150).diskCacheStrategy("resource");
    const results = [];
    for (
      const each of [request, request.asBitmap(), request.asAnimation(), request.asThumbHash()]
    ) {
      results.push(use(await each.execute()));
    }
    return results;
  };
  const made = await loadEach(({ resource }) => {
    const copy = new Uint8Array(contentOf(resource));
    contentOf(resource).fill(7);
    return ["resource-disk-cache", copy];
  });
  const read = await loadEach(({ resource, dataSource }) => [dataSource, contentOf(resource)]);
  assert.deepEqual(read, made);
});

pictureTest("palette: false gives full colour, whatever the source had", async (load) => {
  const source = await sharpOf(quadrants(64, 64)).png({ colours: 4 }).toBuffer();
  for (const png of [{ palette: false }, { palette: false, colours: 4 }]) {
    const { isPalette, bitsPerSample } = await headerOf(
      load(source).width(21).encoderOptions({ png }),
    );
    assert.deepEqual([isPalette, bitsPerSample], [false, 8]);
  }
});

pictureTest("a maker's segment or appended data is not passed on", async (load) => {
  const jpeg = await sharpOf(texture).jpeg({ quality: 30 }).toBuffer();
  const png = await sharpOf(quadrants(300, 300)).png({ colours: 4, compressionLevel: 9 })
    .toBuffer();
  const secret = Buffer.from("secret");
  const segment = Buffer.from([0xff, 0xe6, 0, 8]);
  for (
    const parts of [
      [jpeg, secret],
      [jpeg.subarray(0, 2), segment, secret, jpeg.subarray(2)],
      [png, secret],
    ]
  ) {
    const { bytes } = await load(Buffer.concat(parts)).submit();
    assert.ok(!Buffer.from(bytes).includes(secret));
  }
  for (const file of [jpeg, png]) assert.ok(file.equals((await load(file).submit()).bytes));
});
