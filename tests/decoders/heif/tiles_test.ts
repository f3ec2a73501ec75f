import assert from "node:assert/strict";
import * as fc from "fast-check";
import { crop, Glide, Picture } from "../../../mod.ts";
import { be16, be32, find, join, patched, zeros } from "../../support/formats/binary.ts";
import { needsFfmpeg, video } from "../../support/formats/ffmpeg.ts";
import { box, cut, grid, heic, heif, hevcItem, reference } from "../../support/formats/heif.ts";
import { hardPictures, psnr } from "../../support/formats/jpeg.ts";
import { assertQuadrants, COLOURS, plain, quadrants } from "../../support/formats/quadrants.ts";

const MIB = 2 ** 20;
const MIDDLE = crop({ left: 32, top: 32, width: 64, height: 64 });
const ALPHA = box("auxC", zeros(4), "urn:mpeg:hevc:2015:auxid:1\0");
const nclx = (matrix, range, primaries = 1, transfer = 13) =>
  box("colr", "nclx", be16(primaries, transfer, matrix), [range === "full" ? 128 : 0]);
const clap = (width, height, x, y) => box("clap", be32(width, 1, height, 1, x, 1, y, 1));
const fileOf = ({ items, references }, more = [], links = []) =>
  heif([...items, ...more], [...references, ...links]);

/** The same file with a property that it insists on, which leaves it to ImageMagick. */
function unusual(items, references) {
  const note = box("udes", zeros(8));
  const file = heif([
    { ...items[0], properties: [note, ...items[0].properties] },
    ...items.slice(1),
  ], references);
  return patched(file, find(file, "ipma") + 15, [0x81]);
}

/** Reads a picture at `width` with a context that `change` has altered. */
const readingWith = (width, change) => ({
  key: crypto.randomUUID(),
  async transform({ source, header }, _size, context) {
    const size = { width, height: Math.round(width * header.height / header.width) };
    const changed = { ...context, share: (_name, work) => work(changed), ...change(context) };
    return Picture.from(await source.read({ size, animated: false }, changed));
  },
});

Deno.test("HEIC, tile by tile", needsFfmpeg, async (t) => {
  await using glide = new Glide({ diskCache: false });
  const load = (file) => glide.with().asBitmap().skipMemoryCache().load(file);
  const plainTiles = (side, colours, coding) =>
    Promise.all(colours.map((colour) => hevcItem(plain(side, side, colour), { coding })));
  const tiles = await plainTiles(64, COLOURS, "yuvj420p");
  const square = { width: 128, height: 128 };
  const [a, b, c, d] = COLOURS;
  const { data: rgb } = hardPictures(128, 64)["coloured strokes"];
  const strokes = {
    width: 128,
    height: 64,
    data: Uint8Array.from(
      { length: 128 * 64 * 4 },
      (_, at) => at % 4 < 3 ? rgb[at - (at >> 2)] : 255,
    ),
  };

  await t.step("has the right colours in each sampling, depth, range and matrix", async () => {
    const inMatrix = (name) => `-vf scale=out_color_matrix=${name}`;
    for (
      const [coding, ...properties] of [
        ["yuvj420p"],
        ["yuv422p10le", nclx(6, "limited")],
        [`yuv420p ${inMatrix("bt709")}`, nclx(1, "limited")],
        [`yuv420p ${inMatrix("bt709")} -colorspace bt709`],
        [`yuv444p12le ${inMatrix("bt2020")}:out_range=full`, nclx(9, "full")],
        ["gbrp", nclx(0, "full")],
      ]
    ) assertQuadrants(await load(await heic(quadrants(), { coding, properties })).submit());
  });

  await t.step("agrees with ImageMagick in every turn and mirror of a crop", async () => {
    const item = await hevcItem(strokes);
    for (const mirror of [[], [box("imir", [0])], [box("imir", [1])]]) {
      for (const turns of [0, 1, 2, 3]) {
        const properties = [clap(200, 90, -7, 5), box("irot", [turns]), ...mirror];
        const size = { width: 250, height: 120 };
        const { items, references } = grid(Array(4).fill(item), 2, size, properties);
        const ours = await load(heif(items, references)).submit();
        const theirs = await load(unusual(items, references)).submit();
        assert.deepEqual([ours.width, ours.height], turns % 2 ? [90, 200] : [200, 90]);
        assert.ok(psnr(ours.data, theirs.data) > 50);
      }
    }
  });

  await t.step("is within 44 dB of ImageMagick when sharp edges are shrunk", async () => {
    for (
      const [coding, colour] of [["yuvj420p", nclx(6, "full")], [
        "yuv444p10le",
        nclx(9, "limited", 9, 18),
      ]]
    ) {
      const item = await hevcItem(strokes, { coding, properties: [colour] });
      for (const width of [128, 50, 16]) {
        const ours = await load(heif([item])).width(width).submit();
        const theirs = await load(unusual([item])).width(width).submit();
        const likeness = psnr(ours.data, theirs.data);
        assert.ok(likeness >= 44, `${coding}, ${width} wide: ${likeness} dB`);
      }
    }
  });

  await t.step("keeps its alpha, premultiplied or not, and turns it with the colour", async () => {
    const alphas = [255, 128, 0, 200];
    const expected = COLOURS.map((colour, index) => [...colour, alphas[index]]);
    const turn = box("irot", [3]);
    const masks = await plainTiles(64, alphas.map((alpha) => Array(3).fill(alpha)), "gray");
    const mask = grid(masks, 2, square, [ALPHA, turn], 6);
    const darkened = expected.map((colour) => colour.slice(0, 3).map((v) => v * colour[3] / 255));
    for (
      const [colours, ...links] of [[tiles], [
        await plainTiles(64, darkened),
        reference("prem", 1, 6),
      ]]
    ) {
      links.push(...mask.references, reference("auxl", 6, 1));
      const request = load(fileOf(grid(colours, 2, square, [turn]), mask.items, links));
      const { hasAlpha, frames } = await request.asMetadata().submit();
      assert.deepEqual([hasAlpha, frames], [true, 1]);
      for (const width of [128, 40]) {
        assertQuadrants(
          await request.width(width).submit(),
          [2, 0, 3, 1].map((at) => expected[at]),
          6,
        );
      }
    }
  });

  // Its colours tell which of the two was decoded.
  const withThumbnail = async (size, properties) => {
    const thumbnail = await hevcItem(quadrants(...size, [d, c, b, a]), { properties });
    return fileOf(grid(tiles, 2, square), [thumbnail], [reference("thmb", 6, 1)]);
  };

  await t.step("comes from its thumbnail only if that is twice as large", async () => {
    const request = load(await withThumbnail([64, 64]));
    assertQuadrants(await request.width(32).submit(), [d, c, b, a]);
    assertQuadrants(await request.width(33).submit());
    assertQuadrants(await request.transform(MIDDLE).width(16).submit());
  });

  await t.step("passes over a thumbnail of another shape, turn or colour", async () => {
    for (
      const other of [[[64, 48]], [[64, 64], [box("irot", [2])]], [[64, 64], [nclx(6, "full", 12)]]]
    ) {
      assertQuadrants(await load(await withThumbnail(...other)).width(16).submit());
    }
  });

  await t.step("passes over a thumbnail that is damaged", async () => {
    const broken = { ...tiles[0], data: join(be32(99), [1, 2, 3]) };
    const file = fileOf(grid(tiles, 2, square), [broken], [reference("thmb", 6, 1)]);
    assertQuadrants(await load(file).width(16).submit());
  });

  await t.step("fails when it is cut short, though its thumbnail is whole", async () => {
    const [whole, ...parts] = grid(tiles, 2, square).items;
    const links = [reference("dimg", 1, 3, 4, 5, 6), reference("thmb", 2, 1)];
    const file = heif([whole, tiles[0], ...parts], links);
    await load(file).width(16).submit();
    await assert.rejects(load(file.subarray(0, -5)).width(16).submit(), { code: "CORRUPT_IMAGE" });
  });

  await t.step("shows nothing of an earlier picture where a tile's data is missing", async () => {
    const item = await hevcItem(strokes);
    const kept = item.data.subarray(4, item.data.length >> 3);
    const partial = heif([{ ...item, data: join(be32(kept.length), kept) }]);
    const outcomes = [];
    for (const colour of [a, c]) {
      await load(await heic(plain(128, 64, colour))).submit();
      outcomes.push(await load(partial).submit().then(({ data }) => data, ({ code }) => code));
    }
    assert.ok(String(outcomes[0]) === String(outcomes[1]));
  });

  await t.step("gives its primary image and not a track beside it", async () => {
    const frames = Array(2).fill(plain(64, 64, a));
    const mp4 = await video(frames, "a.mp4", "-c:v libx265 -tag:v hvc1 -pix_fmt yuv420p");
    const moov = cut(mp4, "moov");
    const track = patched(moov, find(moov, "vide"), "pict");
    const item = await hevcItem(quadrants());
    for (const still of [heif([item]), unusual([item])]) {
      const request = load(join(patched(still, 8, "msf1"), track));
      assert.equal((await request.asMetadata().submit()).frames, 1);
      assertQuadrants(await request.submit());
    }
  });

  const large = await plainTiles(512, COLOURS, "yuvj420p");
  const photo = (width, height) => {
    const [columns, rows] = [width, height].map((side) => Math.ceil(side / 512));
    const all = Array.from(
      { length: columns * rows },
      (_, at) => large[(at % columns < columns / 2 ? 0 : 1) + (at < columns * rows / 2 ? 0 : 2)],
    );
    return fileOf(grid(all, columns, { width, height }, [box("irot", [3])]));
  };

  await t.step("of 48 megapixels asks for less than 250 MiB", async () => {
    const asked = [];
    const counting = readingWith(1080, (context) => ({
      compute: (bytes, work) => (asked.push(bytes), context.compute(bytes, work)),
    }));
    assertQuadrants(await load(photo(8064, 6048)).transform(counting).submit(), [c, a, d, b]);
    assert.ok(asked.length > 0 && Math.max(...asked) < 250 * MIB, `${asked}`);
  });

  await t.step("stops between rows when its signal aborts", async () => {
    const leaving = new AbortController();
    const aborting = readingWith(100, (context) => ({
      signal: leaving.signal,
      compute: (bytes, work) =>
        context.compute(bytes, () => {
          setTimeout(() => leaving.abort());
          return work();
        }),
    }));
    await assert.rejects(load(photo(1024, 8192)).transform(aborting).submit(), {
      code: "CANCELLED",
    });
  });

  await t.step("that is mutated gives a picture or says what is wrong", async () => {
    const mask = grid(tiles, 2, square, [ALPHA, clap(100, 90, 2, 2)], 6);
    const file = fileOf(
      grid(tiles, 2, square, [nclx(6, "full"), clap(100, 90, 2, 2)]),
      [...mask.items, tiles[0]],
      [...mask.references, reference("auxl", 6, 1), reference("thmb", 11, 1)],
    );
    await using strict = new Glide({ diskCache: false, limits: { maxPixels: 1_000_000 } });
    const change = fc.tuple(fc.nat(file.length - 1), fc.nat(255));
    const outcomes = new Set();
    const property = fc.asyncProperty(
      fc.array(change, { minLength: 1, maxLength: 3 }),
      async (changes) => {
        const bytes = new Uint8Array(file);
        for (const [at, value] of changes) bytes[at] = value;
        await strict.with().load(bytes).asBitmap().width(20).submit().then(
          () => outcomes.add("picture"),
          (error) => {
            outcomes.add(error.code);
            assert.match(error.code, /^(CORRUPT_IMAGE|UNSUPPORTED_FORMAT|LIMIT_EXCEEDED)$/);
            assert.doesNotMatch(Deno.inspect(error, { depth: 9 }), /TypeError|PLUGIN_FAILED/);
          },
        );
      },
    );
    await fc.assert(property, { seed: 16, numRuns: 200 });
    assert.ok(outcomes.has("picture") && outcomes.has("CORRUPT_IMAGE"));
  });
});
