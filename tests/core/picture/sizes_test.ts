import assert from "node:assert/strict";
import { contain, cover, crop, fill, greyscale, pad, roundedCorners } from "../../../mod.ts";
import { solid } from "../../support/pictures.ts";
import {
  assertCorners,
  assertPixel,
  BLUE,
  CLEAR,
  GREEN,
  meanError,
  paint,
  pictureTest,
  quadrants,
  RED,
  sizeOf,
  WHITE,
} from "../../support/pixels.ts";

const RECTANGLE = { left: 320, top: 0, width: 320, height: 160 };

const CASES = {
  "no size keeps the source's": [(r) => r, [640, 320]],
  "a size alone is covered": [(r) => r.override(100, 100), [200, 100]],
  "a size alone enlarges too": [(r) => r.override(800, 800), [1600, 800]],
  "an original side is the picture's": [(r) => r.override(100, -1).centerCrop(), [100, 320]],
  "none ignores the size": [(r) => r.override(50).downsample("none"), [640, 320]],
  "fit-center enlarges": [(r) => r.override(900).downsample("fit-center"), [900, 450]],
  "center-inside shrinks": [(r) => r.override(90).downsample("center-inside"), [90, 45]],
  "center-inside never enlarges": [(r) => r.override(900).downsample("center-inside"), [640, 320]],
  "at-least halves while it covers": [(r) => r.override(70).downsample("at-least"), [160, 80]],
  "at-least takes an exact power": [(r) => r.override(80).downsample("at-least"), [160, 80]],
  "at-least never enlarges": [(r) => r.override(999).downsample("at-least"), [640, 320]],
  "at-most halves until it fits": [(r) => r.override(159).downsample("at-most"), [80, 40]],
  "at-most takes an exact power": [(r) => r.override(160).downsample("at-most"), [160, 80]],
  "halves round up": [(r) => r.override(25).downsample("fit-center"), [25, 13]],
  "no side is ever empty": [(r) => r.override(1).downsample("at-most"), [1, 1]],
  "centerCrop is exact": [(r) => r.override(77, 333).centerCrop(), [77, 333]],
  "fitCenter enlarges": [(r) => r.override(1000).fitCenter(), [1000, 500]],
  "fitCenter keeps the rounded size": [(r) => r.override(25).fitCenter(), [25, 13]],
  "fitCenter by itself rounds down": [(r) => r.override(25).downsample("none").fitCenter(), [
    25,
    12,
  ]],
  "centerInside never enlarges": [(r) => r.override(1000).centerInside(), [640, 320]],
  "centerInside shrinks": [(r) => r.override(100).centerInside(), [100, 50]],
  "circleCrop takes the lesser side": [(r) => r.override(90, 60).circleCrop(), [60, 60]],
  "width keeps the aspect": [(r) => r.width(101), [101, 51]],
  "height keeps the aspect": [(r) => r.height(50), [100, 50]],
  "width never enlarges": [(r) => r.width(2000), [640, 320]],
  "width and height fit inside": [(r) => r.width(100).height(100), [100, 50]],
  "width and height, then centerCrop": [(r) => r.width(40).height(30).centerCrop(), [40, 30]],
  "centerCrop, then width and height": [(r) => r.centerCrop().width(40).height(30), [40, 30]],
  "centerCrop between width and height": [(r) => r.height(30).centerCrop().width(40), [40, 30]],
  "centerCrop with one side keeps the aspect": [(r) => r.centerCrop().width(400), [400, 200]],
  "a fit with one side never enlarges": [(r) => r.width(900).fitCenter(), [640, 320]],
  "a circle is as wide as asked": [(r) => r.circleCrop().width(100), [100, 100]],
  "width after a turn": [(r) => r.rotate(90).width(100), [100, 200]],
  "a turn after width": [(r) => r.width(100).rotate(90), [50, 100]],
  "a turned picture fits the size": [(r) => r.override(90, 60).rotate(90).fitCenter(), [30, 60]],
  "a turned picture covers the size": [(r) => r.override(90, 60).rotate(90), [90, 180]],
  "a turn after centerCrop": [(r) => r.override(90, 60).centerCrop().rotate(90), [60, 90]],
  "a border is in the result's pixels": [(r) => r.override(100).transform(pad(5)), [210, 110]],
  "a border after centerCrop": [(r) => r.override(50).centerCrop().transform(pad(5)), [60, 60]],
  "contain is exact": [(r) => r.override(70, 90).transform(contain()), [70, 90]],
  "fill is exact": [(r) => r.override(70, 900).transform(fill()), [70, 900]],
  "cover is exact": [(r) => r.width(70).height(90).transform(cover("east")), [70, 90]],
};

for (const [name, [build, expected]] of Object.entries(CASES)) {
  pictureTest(`sizes: ${name}`, async (load) => {
    const request = build(load(await solid(640, 320, "red", "jpeg")));
    assert.deepEqual(sizeOf(await request.asBitmap().submit()), expected);
    assert.deepEqual(sizeOf(await request.asMetadata().submit()), expected);
  });
}

pictureTest("width is exact however thin the picture", async (load) => {
  for (const [width, height] of [[1000, 3], [1000, 14], [3, 1000], [999, 333]]) {
    const wanted = Math.ceil(width / 10);
    const result = await load(await solid(width, height)).width(wanted).asBitmap().submit();
    assert.deepEqual(sizeOf(result), [wanted, Math.max(1, Math.round(height * wanted / width))]);
  }
});

pictureTest("a rectangle is cut in the source's pixels, and then sized", async (load) => {
  const source = load(quadrants(640, 320)).asBitmap();
  for (
    const request of [
      source.transform(crop(RECTANGLE)).width(100),
      source.override(100, 50).transform(crop(RECTANGLE)),
      source.override(100).transform(roundedCorners(0), crop(RECTANGLE)).fitCenter(),
    ]
  ) {
    const result = await request.submit();
    assert.deepEqual(sizeOf(result), [100, 50]);
    assertCorners(result, [GREEN, GREEN, GREEN, GREEN], 0);
  }
});

pictureTest("centerCrop keeps the centre, and circleCrop clears the corners", async (load) => {
  const bands = paint(300, 100, (x) => [RED, GREEN, BLUE][Math.floor(x / 100)]);
  const request = load(bands).override(40).asBitmap();
  assertCorners(await request.centerCrop().submit(), [GREEN, GREEN, GREEN, GREEN], 2);
  const circle = await request.circleCrop().submit();
  assertCorners(circle, [CLEAR, CLEAR, CLEAR, CLEAR], 4);
  for (const [x, y] of [[20, 1], [2, 20], [20, 20]]) assertPixel(circle, x, y, GREEN);
});

pictureTest("no fit enlarges what was shrunk on the way to it", async (load) => {
  const stripes = paint(800, 100, (x, y) => (x >> 1) + (y >> 1) & 1 ? WHITE : BLUE);
  const source = load(stripes).asBitmap();
  const middle = source.transform(crop({ left: 350, top: 0, width: 100, height: 100 }));
  const same = async (a, b) => assert.ok(meanError(await a.submit(), await b.submit()) < 1);
  await same(source.width(100).height(100).centerCrop(), middle);
  await same(source.override(100).circleCrop(), middle.circleCrop());
  await same(
    source.override(100, 800).transform(greyscale()).rotate(90).centerCrop(),
    source.transform(greyscale()).rotate(90),
  );
});

pictureTest("a sliver covers a large square without a vast step between", async (load) => {
  const sliver = paint(20_000, 2, (x) => x < 9000 ? RED : x < 11_000 ? GREEN : BLUE);
  const result = await load(sliver).override(500).rotate(180).centerCrop().asBitmap().submit();
  assert.deepEqual(sizeOf(result), [500, 500]);
  assertCorners(result, [GREEN, GREEN, GREEN, GREEN]);
}, { limits: { maxPixels: 1_000_000 } });

pictureTest(
  "an effect before a fit is in the result's pixels, however the box is set",
  async (load) => {
    const source = load(await solid(800, 800)).asBitmap();
    for (const boxed of [source.override(80), source.width(80).height(80)]) {
      const rounded = boxed.transform(roundedCorners(30));
      for (
        const request of [
          rounded.centerCrop(),
          ...[cover(), contain(), fill()].map((fit) => rounded.transform(fit)),
        ]
      ) {
        assertCorners(await request.submit(), [CLEAR, CLEAR, CLEAR, CLEAR], 5);
      }
    }
  },
);

pictureTest("a strategy does not bend the aspect of a width", async (load) => {
  const request = load(quadrants(600, 400)).width(100).downsample("center-outside");
  assert.deepEqual(sizeOf(await request.submit()), [100, 67]);
});
