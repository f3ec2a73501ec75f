import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import sharp from "sharp";
import { crop, Glide } from "../../../mod.ts";
import { skipScans } from "../../../decoders/jpeg/skip_scans.ts";
import { join } from "../../support/formats/binary.ts";
import {
  cjpeg,
  hardPictures,
  needsCjpeg,
  progressive,
  psnr,
  SCAN_ORDERS,
} from "../../support/formats/jpeg.ts";
import { pictureTest, sharpOf } from "../../support/pixels.ts";

const PICTURES = hardPictures(384, 256);
/** With part blocks, which a decoder that shrinks leaves out. */
const ODD_PICTURES = hardPictures(387, 261);
const WAVES = PICTURES["grainy waves"];
/** Shrinks of about 4, 5, 8, 9 and 12. */
const WIDTHS = [93, 72, 45, 42, 33];
const SCAN = Buffer.of(0xff, 0xda);

/** The same picture with a comment after its scans, which is too unusual for a short cut. */
const unusual = (jpeg) => join(jpeg.subarray(0, -2), [0xff, 0xfe, 0, 2], jpeg.subarray(-2));

const rgbOf = ({ data }) => data.filter((_, at) => at % 4 < 3);

const shrunk = (load, file, width) => load(file).asBitmap().skipMemoryCache().width(width).submit();

/** Asserts that no size has lost quality, and gives how many took a short cut that shows at all. */
async function assertQuality(load, file, name) {
  const { data, info } = await sharp(file).toColourspace("srgb").raw()
    .toBuffer({ resolveWithObject: true });
  let changed = 0;
  for (const width of WIDTHS) {
    const [quick, usual] = [
      await shrunk(load, file, width),
      await shrunk(load, unusual(file), width),
    ];
    const whole = await sharp(data, { raw: info }).resize(width, quick.height, { fit: "fill" })
      .raw().toBuffer();
    const [got, before] = [quick, usual].map((bitmap) => psnr(rgbOf(bitmap), whole));
    assert.ok(got >= Math.min(44, before - 1), `${name}, ${width} wide: ${got} dB, not ${before}`);
    if (got !== before) changed++;
  }
  return changed;
}

pictureTest(
  "a shrunk progressive JPEG is 44 dB from a whole decode, or loses under 1",
  async (load) => {
    let changed = 0;
    for (const [name, picture] of [PICTURES, ODD_PICTURES].flatMap(Object.entries)) {
      for (
        const options of [
          { quality: 50, chromaSubsampling: "4:4:4" },
          { quality: 75 },
          { quality: 85, mozjpeg: true },
          { quality: 92, chromaSubsampling: "4:4:4" },
        ]
      ) {
        const file = await progressive(picture, options);
        changed += await assertQuality(load, file, `${name} ${JSON.stringify(options)}`);
      }
    }
    assert.ok(changed > 40, `only ${changed} took a short cut`);
  },
);

Deno.test("so it is in any scan order and sampling, and with restarts", needsCjpeg, async () => {
  await using glide = new Glide({ diskCache: false });
  const load = (file) => glide.with().load(file);
  const pictures = Object.entries(PICTURES);
  const samplings = ["2x1", "1x2", "2x2 -restart 3B", "4x1", "2x2,2x1,1x1", "1x1 -rgb"];
  let changed = 0, turn = 0;
  for (const [order, scans] of [["usual"], ...Object.entries(SCAN_ORDERS)]) {
    for (const sampling of samplings) {
      const [name, picture] = pictures[(turn + (turn >> 2)) % pictures.length];
      const flags = `-quality ${[70, 85, 95, 80, 90][turn++ % 5]} -sample ${sampling}`;
      const file = await cjpeg(picture, flags, scans);
      changed += await assertQuality(load, file, `${name}, ${order}, ${flags}`);
    }
  }
  changed += await assertQuality(load, await cjpeg(WAVES, "-grayscale"), "grey");
  assert.ok(changed > 25, `only ${changed} took a short cut`);
});

/** The same file, but with the data of its last scan overwritten. */
function withLastScanSpoilt(jpeg) {
  return Buffer.from(jpeg).fill(0x55, jpeg.lastIndexOf(SCAN) + 10, jpeg.length - 2);
}

pictureTest(
  "the last scan is read only if the shrink and the quantisation let it show",
  async (load) => {
    const isRead = async (quality, change) => {
      const file = await progressive(WAVES, { quality });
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

pictureTest("at an eighth, a JPEG with whole chroma gives the very same pixels", async (load) => {
  const file = await progressive(PICTURES.noise, { quality: 30, chromaSubsampling: "4:4:4" });
  const expected = await sharp(file).resize(30, 20).ensureAlpha().raw().toBuffer();
  assert.equal(psnr((await shrunk(load, file, 30)).data, expected), Infinity);
});

pictureTest("a short cut keeps the orientation and the colour profile", async (load) => {
  const file = await sharpOf(await load(await progressive(WAVES)).asBitmap().submit())
    .withMetadata({ orientation: 6 }).withIccProfile("p3")
    .jpeg({ progressive: true, quality: 92 }).toBuffer();
  const [quick, usual] = [await shrunk(load, file, 30), await shrunk(load, unusual(file), 30)];
  assert.deepEqual([quick.width, quick.height], [30, 45]);
  const likeness = psnr(quick.data, usual.data);
  assert.ok(likeness > 44 && likeness < Infinity, `${likeness} dB`);
});

pictureTest(
  "a progressive JPEG that is cut short fails, though the rest would not show",
  async (load) => {
    const file = await progressive(WAVES, { quality: 90 });
    const last = file.lastIndexOf(SCAN);
    for (const end of [file.length - 200, last + 20, last, file.length >> 1]) {
      await assert.rejects(shrunk(load, file.subarray(0, end), 30), { code: "CORRUPT_IMAGE" });
    }
  },
);

pictureTest(
  "a mutated progressive JPEG gives a picture, or an error that blames it",
  async (load) => {
    const file = await progressive(hardPictures(64, 48)["grainy waves"], { quality: 90 });
    // Most bytes are coded data, which the short cut does not read.
    const markers = [...file.keys()].filter((at) => file[at] === 0xff && file[at + 1] !== 0);
    const change = fc.tuple(fc.constantFrom(...markers), fc.nat(18), fc.nat(255));
    const outcomes = new Set();
    const property = fc.asyncProperty(
      fc.array(change, { minLength: 1, maxLength: 2 }),
      async (changes) => {
        const bytes = new Uint8Array(file);
        for (const [marker, offset, value] of changes) bytes[marker + offset] = value;
        const outcome = await shrunk(load, bytes, 6).then(() => "picture", ({ code }) => code);
        outcomes.add(outcome);
        assert.match(outcome, /^(picture|CORRUPT_IMAGE|UNSUPPORTED_FORMAT|LIMIT_EXCEEDED)$/);
        // A parser's slip would be reported as damage, too.
        assert.doesNotThrow(() =>
          skipScans(bytes, { width: 64, height: 48 }, { width: 7, height: 5 })
        );
      },
    );
    await fc.assert(property, { seed: 16, numRuns: 400 });
    assert.ok(outcomes.has("picture") && outcomes.has("CORRUPT_IMAGE"));
  },
  { limits: { maxPixels: 1_000_000 } },
);
