import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import sharp from "sharp";
import { crop, fill, Glide } from "../../../mod.ts";
import { join } from "../../support/formats/binary.ts";
import { ffmpeg, needsFfmpeg } from "../../support/formats/ffmpeg.ts";
import {
  cjpeg,
  forLibjpeg,
  hardPictures,
  mozjpeg,
  needsCjpeg,
  psnr,
  SCAN_ORDERS,
  shrunk,
} from "../../support/formats/jpeg.ts";
import { greyProfile, wideProfile } from "../../support/formats/profiles.ts";
import { pictureTest, sizeOf } from "../../support/pixels.ts";

const PICTURES = hardPictures(384, 256);
/** With part blocks, which libjpeg leaves out when it shrinks. */
const ODD_PICTURES = hardPictures(387, 261);
const ALL = [PICTURES, ODD_PICTURES].flatMap(Object.entries);
const WAVES = PICTURES["grainy waves"];
/** Shrinks of about 1.5, 2.5, 4, 5, 8, 9 and 12. */
const WIDTHS = [250, 155, 93, 72, 45, 42, 33];
const SCAN = Buffer.of(0xff, 0xda);

const rgbOf = ({ data }) => data.filter((_, at) => at % 4 < 3);

/** Asserts that no size has lost quality, and that libjpeg did not make them. */
async function assertQuality(load, file, name) {
  const { data, info } = await sharp(file).toColourspace("srgb").raw()
    .toBuffer({ resolveWithObject: true });
  let own = 0;
  for (const width of WIDTHS) {
    const quick = await shrunk(load, file, width);
    const usual = await shrunk(load, forLibjpeg(file), width);
    const whole = await sharp(data, { raw: info }).resize(width, quick.height, { fit: "fill" })
      .raw().toBuffer();
    const [got, before] = [quick, usual].map((bitmap) => psnr(rgbOf(bitmap), whole));
    assert.ok(got >= Math.min(44, before - 1), `${name}, ${width} wide: ${got} dB, not ${before}`);
    if (got !== before) own++;
  }
  assert.ok(own >= WIDTHS.length - 1, `${name} was left to libjpeg`);
}

pictureTest("a shrunk JPEG is 44 dB from a whole decode, or loses under 1", async (load) => {
  for (const [name, picture] of ALL) {
    for (
      const options of [
        { quality: 50, chromaSubsampling: "4:4:4" },
        { quality: 100 },
        { quality: 75, progressive: true },
        { quality: 85, mozjpeg: true },
        { quality: 92, chromaSubsampling: "4:4:4", progressive: true },
      ]
    ) {
      const file = await mozjpeg(picture, options);
      await assertQuality(load, file, `${name} ${JSON.stringify(options)}`);
    }
  }
});

Deno.test("so it is in any scan order and sampling, and with restarts", needsCjpeg, async () => {
  await using glide = new Glide({ diskCache: false });
  const load = (file) => glide.with().load(file);
  const orders = [
    ["-baseline"],
    ["-optimize", "0;1,2;"],
    ["-progressive"],
    ...Object.values(SCAN_ORDERS).map((scans) => ["-optimize", scans]),
  ];
  const samplings = ["2x1", "1x2 -restart 1", "2x2 -restart 3B", "1x1", "2x2,2x1,2x1"];
  let turn = 0;
  for (const [kind, scans] of orders) {
    for (const sampling of samplings) {
      const [name, picture] = ALL[(turn + Math.floor(turn / 5)) % ALL.length];
      const flags = `${kind} -quality ${[70, 85, 95, 80, 90, 40][turn++ % 6]} -sample ${sampling}`;
      await assertQuality(load, await cjpeg(picture, flags, scans), `${name}, ${flags}, ${scans}`);
    }
  }
  for (const flags of ["-grayscale", "-grayscale -progressive -sample 2x2"]) {
    await assertQuality(load, await cjpeg(ODD_PICTURES["grainy waves"], flags), flags);
  }
});

Deno.test("so it is from ffmpeg, whose sampling is spelled otherwise", needsFfmpeg, async () => {
  await using glide = new Glide({ diskCache: false });
  const { data, width, height } = ODD_PICTURES["coloured strokes"];
  for (const format of ["yuvj420p", "yuvj422p", "yuvj444p"]) {
    const input = `-f rawvideo -pix_fmt rgb24 -s ${width}x${height} -i input`;
    const file = await ffmpeg(`${input} -pix_fmt ${format} -q:v 3`, "out.jpg", data);
    await assertQuality((file) => glide.with().load(file), file, format);
  }
});

Deno.test("an unusual JPEG gives libjpeg's very pixels", needsCjpeg, async () => {
  await using glide = new Glide({ diskCache: false });
  const unusual = ["-sample 4x1", "-sample 2x2,2x1,1x1", "-rgb", "-quality 3"];
  for (const flags of unusual) {
    const file = await cjpeg(WAVES, flags);
    const expected = await sharp(file).resize(96, 64).ensureAlpha().raw().toBuffer();
    const { data } = await glide.with().asBitmap().load(file).width(96).submit();
    assert.equal(psnr(data, expected), Infinity, flags);
  }
});

pictureTest("a result of a few pixels, or of another shape, is right too", async (load) => {
  const file = await mozjpeg(ODD_PICTURES["grainy waves"]);
  const { data, info } = await sharp(file).raw().toBuffer({ resolveWithObject: true });
  for (const [width, height] of [[1, 1], [3, 2], [17, 9], [100, 110], [340, 3], [348, 234]]) {
    const got = await load(file).asBitmap().override(width, height).transform(fill()).submit();
    const whole = await sharp(data, { raw: info }).resize(width, height, { fit: "fill" }).raw()
      .toBuffer();
    assert.ok(psnr(rgbOf(got), whole) > 40, `${width} × ${height}`);
  }
});

pictureTest(
  "a thin border weighs no more in a tiny result than it does in sharp's",
  async (load) => {
    const file = await sharp(await mozjpeg(WAVES)).resize(1012, 756).linear(0.4)
      .extend({ top: 6, left: 6, bottom: 6, right: 6, background: "white" }).jpeg().toBuffer();
    for (const width of [1, 4, 8, 16, 32]) {
      const got = await shrunk(load, file, width);
      const expected = await sharp(file).resize(width, got.height, { fit: "fill" }).raw()
        .toBuffer();
      assert.ok(psnr(rgbOf(got), expected) > 46, `${width} wide`);
    }
  },
);

/** The same file, but with the data of its last scan overwritten. */
function withLastScanSpoilt(jpeg) {
  return Buffer.from(jpeg).fill(0x55, jpeg.lastIndexOf(SCAN) + 10, jpeg.length - 2);
}

pictureTest(
  "the last scan is read only if the shrink and the quantisation let it show",
  async (load) => {
    const isRead = async (quality, change) => {
      const file = await mozjpeg(WAVES, { quality, progressive: true });
      const [a, b] = await Promise.all(
        [file, withLastScanSpoilt(file)].map((bytes) => change(load(bytes).asBitmap()).submit()),
      );
      return psnr(a.data, b.data) < Infinity;
    };
    assert.equal(await isRead(90, (request) => request.width(90)), false);
    assert.equal(await isRead(40, (request) => request.width(90)), true);
    assert.equal(await isRead(90, (request) => request.width(200)), true);
    const part = { left: 8, top: 8, width: 64, height: 64 };
    assert.equal(await isRead(90, (request) => request.transform(crop(part)).width(32)), true);
  },
);

/** Asserts that the kernel made the picture, and that libjpeg and LittleCMS make nearly the same. */
async function assertAsLibjpeg(load, file, name) {
  const [quick, usual] = [await shrunk(load, file, 120), await shrunk(load, forLibjpeg(file), 120)];
  assert.deepEqual(sizeOf(quick), sizeOf(usual));
  const likeness = psnr(rgbOf(quick), rgbOf(usual));
  assert.ok(likeness > 46 && likeness < Infinity, `${name}: ${likeness} dB`);
}

pictureTest("a shrunk JPEG is turned upright from every orientation", async (load) => {
  const plain = await mozjpeg(WAVES);
  for (let orientation = 1; orientation <= 8; orientation++) {
    const file = await sharp(plain).withMetadata({ orientation }).jpeg().toBuffer();
    await assertAsLibjpeg(load, file, `orientation ${orientation}`);
  }
});

pictureTest("a shrunk JPEG's colours are converted from its profile", async (load) => {
  const colour = await mozjpeg(WAVES, { quality: 92 });
  const grey = await sharp(colour).toColourspace("b-w").jpeg().toBuffer();
  const tagged = (jpeg, profile) => {
    const length = profile.length + 16;
    const head = [0xff, 0xe2, length >> 8, length & 255];
    return join(jpeg.subarray(0, 2), head, "ICC_PROFILE\0", [1, 1], profile, jpeg.subarray(2));
  };
  const { icc } = await sharp(await sharp(colour).withIccProfile("p3").toBuffer()).metadata();
  const files = {
    "Display P3": [colour, icc],
    "Adobe RGB": [colour, wideProfile(2.2)],
    "a gamma of 1.8": [colour, wideProfile(1.8)],
  };
  for (const [name, [jpeg, profile]] of Object.entries(files)) {
    await assertAsLibjpeg(load, tagged(jpeg, profile), name);
    const [converted, plain] = [
      await shrunk(load, tagged(jpeg, profile), 60),
      await shrunk(load, jpeg, 60),
    ];
    assert.ok(psnr(converted.data, plain.data) < 40, `${name} changed nothing`);
  }
  for (const file of [tagged(colour, wideProfile(2.2, 2.22)), tagged(grey, greyProfile(1.8))]) {
    assert.deepEqual(await shrunk(load, file, 120), await shrunk(load, forLibjpeg(file), 120));
  }
});
