import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import sharp from "sharp";
import { Glide } from "../../../mod.ts";
import { join } from "../../support/formats/binary.ts";
import {
  cjpeg,
  forLibjpeg,
  hardPictures,
  mozjpeg,
  needsCjpeg,
  psnr,
  shrunk,
} from "../../support/formats/jpeg.ts";
import { paint, pictureTest, sharpOf } from "../../support/pixels.ts";

const SEED = Number(Deno.env.get("GLIDE_SEED") ?? 1);
const RUNS = Number(Deno.env.get("GLIDE_MUTATIONS") ?? 400);
const WAVES = hardPictures(320, 208)["grainy waves"];
const SCAN = Buffer.of(0xff, 0xda);

pictureTest("a JPEG that is cut short fails, though the rest would not show", async (load) => {
  for (const progressive of [false, true]) {
    const file = await mozjpeg(WAVES, { quality: 90, progressive });
    const last = file.lastIndexOf(SCAN);
    for (const end of [file.length - 200, last + 20, last, file.length >> 1]) {
      await assert.rejects(shrunk(load, file.subarray(0, end), 30), { code: "CORRUPT_IMAGE" });
    }
  }
});

pictureTest("a JPEG with a gap fares as it does with libjpeg", async (load) => {
  const file = await mozjpeg(WAVES, { quality: 90 });
  for (const length of [1, 40, 5000]) {
    const gapped = join(file.subarray(0, -2 - length), file.subarray(-2));
    const [ours, theirs] = await Promise.all(
      [gapped, forLibjpeg(gapped)].map((each) => shrunk(load, each, 80).catch(({ code }) => code)),
    );
    assert.deepEqual(ours, theirs);
  }
});

Deno.test("a mutated JPEG gives libjpeg's picture, whatever came before, or its error", {
  ...needsCjpeg,
}, async () => {
  await using glide = new Glide({ diskCache: false, limits: { maxPixels: 1_000_000 } });
  const load = (file) => glide.with().load(file);
  const kinds = ["-quality 75", "-quality 95 -sample 1x1 -optimize", "-sample 2x1 -restart 3B"];
  const files = await Promise.all(
    [...kinds, "-grayscale", "-progressive -quality 90", "-progressive -restart 1"]
      .map((flags) => cjpeg(WAVES, flags)),
  );
  const others = await Promise.all(
    [[255, 0, 255, 255], [0, 255, 0, 255]]
      .map((colour) => sharpOf(paint(400, 300, () => colour)).jpeg().toBuffer()),
  );
  // Most bytes are coded data, so half of the changes are made just after a marker.
  const change = fc.record({ isInHeader: fc.boolean(), place: fc.nat(), value: fc.nat(255) });
  const seen = { own: 0, libjpeg: 0, error: 0 };
  const property = fc.asyncProperty(
    fc.constantFrom(...files),
    fc.array(change, { minLength: 1, maxLength: 2 }),
    fc.constantFrom(200, 80, 40, 20),
    async (file, changes, width) => {
      const markers = [...file.keys()].filter((at) =>
        file[at] === 0xff && file[at + 1] >= 0xc0 && file[at + 1] >> 3 !== 0x1a
      );
      const bytes = new Uint8Array(file);
      for (const { isInHeader, place, value } of changes) {
        const afterMarker = markers[place % (markers.length - 1)] + (place >> 8) % 20;
        bytes[isInHeader ? afterMarker : place % (file.length - 2)] = value;
      }
      const outcomes = [];
      for (const other of others) {
        await shrunk(load, other, 300);
        outcomes.push(await shrunk(load, bytes, width).catch(({ code }) => code));
      }
      const [ours, again] = outcomes;
      assert.deepEqual(again, ours);
      const theirs = await shrunk(load, forLibjpeg(bytes), width).catch(({ code }) => code);
      if (typeof ours === "string") {
        assert.match(ours, /^(CORRUPT_IMAGE|UNSUPPORTED_FORMAT|LIMIT_EXCEEDED)$/);
        assert.equal(typeof theirs, "string");
        return void seen.error++;
      }
      // Damage to a scan that cannot show goes unseen.
      if (typeof theirs === "string") return assert.ok(files.indexOf(file) > kinds.length);
      if (psnr(ours.data, theirs.data) === Infinity) return void seen.libjpeg++;
      const { data, info } = await sharp(bytes, { failOn: "none" }).toColourspace("srgb").raw()
        .toBuffer({ resolveWithObject: true });
      const whole = await sharp(data, { raw: info })
        .resize(ours.width, ours.height, { fit: "fill" }).ensureAlpha().raw().toBuffer();
      assert.ok(psnr(ours.data, whole) >= Math.min(44, psnr(theirs.data, whole) - 1));
      seen.own++;
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: RUNS });
  for (const [kind, count] of Object.entries(seen)) {
    assert.ok(count > RUNS / 20, `${count} ${kind}`);
  }
});
