import assert from "node:assert/strict";
import { Glide } from "../../mod.ts";
import { apng } from "../support/formats/apng.ts";
import { be16, be32, find, le32, patched } from "../support/formats/binary.ts";
import { bmp, ico, iconBitmap, runLengthBmp, twelveBitTiff } from "../support/formats/bitmaps.ts";
import { needsFfmpeg, video } from "../support/formats/ffmpeg.ts";
import { animatedAvif, heic } from "../support/formats/heif.ts";
import { assertQuadrants, quadrants } from "../support/formats/quadrants.ts";
import { runProgram } from "../support/formats/run_program.ts";
import { samples } from "../support/formats/samples.ts";

const small = quadrants(32, 32);

Deno.test("every decoder keeps to the limits, and names the one passed", needsFfmpeg, async () => {
  const files = await samples();
  await using fewPixels = new Glide({ diskCache: false, limits: { maxPixels: 1000 } });
  for (const [name, file] of Object.entries(files)) {
    const error = { code: "LIMIT_EXCEEDED", message: /limits\.maxPixels/ };
    await assert.rejects(fewPixels.with().load(file).submit(), error, name);
  }
  await using fewFrames = new Glide({ diskCache: false, limits: { maxFrames: 2 } });
  for (const file of [files.apng, files.avif, files.jxl]) {
    const request = fewFrames.with().asAnimation().load(file);
    await assert.rejects(request.submit(), {
      code: "LIMIT_EXCEEDED",
      message: /limits\.maxFrames/,
    });
    assertQuadrants((await request.dontAnimate().submit()).frames[0]);
  }
  assert.equal((await fewFrames.with().load(files.mp4).frame(250).submit()).frames, 1);
});

Deno.test(
  "small files that claim gigabytes are refused in little memory",
  needsFfmpeg,
  async () => {
    const huge = { width: 20_000, height: 20_000 };
    const avif = await animatedAvif([small, small]);
    const files = [
      runLengthBmp(huge.width, huge.height, [0, 0, 0]),
      apng([small, small], { canvas: huge }),
      ico([patched(iconBitmap(small), 4, le32(huge.width, 2 * huge.height))]),
      twelveBitTiff(small, { 256: huge.width, 257: huge.height }),
      await heic(small, { size: huge }),
      patched(avif, find(avif, "stsz") + 12, be32(2 ** 31)),
      patched(avif, find(avif, "stsd") + 44, be16(huge.width, huge.height)),
    ];
    const printed = await runProgram(
      `const glide = new Glide({ diskCache: false });
    const codes = [];
    let peak = 0;
    Deno.unrefTimer(setInterval(() => peak = Math.max(peak, Deno.memoryUsage().rss), 10));
    for (const file of files) {
      codes.push(await glide.with().load(file).width(10).submit().catch((error) => error.code));
    }
    console.log(JSON.stringify({ codes, peak }));`,
      { files },
    );
    const { codes, peak } = JSON.parse(printed);
    assert.deepEqual(codes, files.map(() => "LIMIT_EXCEEDED"));
    assert.ok(peak > 0 && peak < 500 * 2 ** 20, `${peak} bytes at the peak`);
  },
);

Deno.test(
  "a decode that passes its deadline is stopped, and the next works",
  needsFfmpeg,
  async () => {
    await using glide = new Glide({ diskCache: false });
    const slow = [
      runLengthBmp(4000, 4000, [0, 0, 0]),
      apng(Array(200).fill(small)),
      await video([small], "a.mp4"),
    ];
    for (const file of slow) {
      await assert.rejects(
        glide.with().load(file).option("decodeTimeout", 1).submit(),
        { code: "TIMEOUT", message: /decodeTimeout/ },
      );
    }
    assertQuadrants(await glide.with().asBitmap().load(bmp(small)).submit());
    const request = glide.with().load(slow[0]).option("decodeTimeout", "soon");
    await assert.rejects(request.submit(), { code: "INVALID_OPTION" });
  },
);
