// The files as other programs see them.
import assert from "node:assert/strict";
import sharp from "sharp";
import { CHROMIUM, openBrowser } from "../../proxy/browser.ts";
import { findProgram, skipWithout } from "../../support/needs.ts";
import { startOrigin } from "../../support/origin.ts";
import { animationFile, assertPixel, paint, sharpOf } from "../../support/pixels.ts";
import { scenery } from "../../support/scenes.ts";
import { realScore, SSIMULACRA2 } from "../../support/ssimulacra.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { jxlTest, MOVING_BAR } from "./support.ts";

const hasLibjxl = Boolean(findProgram("djxl") && findProgram("jxlinfo"));

/** Middle tones, which a wrong transfer curve would move. */
async function samples(load) {
  const files = [];
  for (const colour of [[200, 100, 50, 255], [50, 100, 200, 128], [100, 100, 100, 255]]) {
    const image = sharpOf(paint(16, 16, () => colour)).withExif({ IFD0: { Artist: "A painter" } });
    const isGrey = colour[0] === colour[1];
    const png = await (isGrey ? image.toColourspace("b-w") : image).png().toBuffer();
    const jxl = load(png).format("jxl");
    for (const request of [jxl, jxl.lossless(), jxl.keepMetadata()]) {
      files.push({ colour, bytes: (await request.submit()).bytes });
    }
  }
  return files;
}

async function readWithLibjxl(bytes) {
  using folder = tempDir();
  const [file, png] = [folder.join("a.jxl"), folder.join("a.png")];
  await Deno.writeFile(file, bytes);
  await new Deno.Command("djxl", { args: [file, png] }).output();
  const { stdout } = await new Deno.Command("jxlinfo", { args: [file] }).output();
  return { png: await Deno.readFile(png), info: new TextDecoder().decode(stdout) };
}

jxlTest("djxl finds the files tagged sRGB, and shows their colours", async (load) => {
  for (const { colour, bytes } of await samples(load)) {
    const { png, info } = await readWithLibjxl(bytes);
    assert.match(info, /(RGB, D65, sRGB primaries|Grayscale, D65), sRGB transfer function/);
    const data = await sharp(png, { ignoreIcc: true }).toColourspace("srgb").ensureAlpha().raw()
      .toBuffer();
    assertPixel({ data, width: 16 }, 8, 8, colour, 4);
  }
}, { ignore: skipWithout("djxl and jxlinfo", hasLibjxl) });

jxlTest(
  'quality("auto") scores from 70 to 78, whatever the grain and the effort',
  async (load, warnings) => {
    for (const [grain, effort] of [[0.3, 3], [2, 3], [1, 5]]) {
      const photo = scenery(320, 240, { grain });
      const { bytes } = await load(photo).format("jxl").quality("auto").encoderOptions({
        jxl: { effort },
      }).submit();
      const score = await realScore(photo, (await readWithLibjxl(bytes)).png);
      assert.ok(score >= 70 && score <= 78, `${score} with grain ${grain}`);
    }
    assert.deepEqual(warnings, []);
  },
  { ignore: skipWithout("djxl and ssimulacra2_rs", hasLibjxl && SSIMULACRA2) },
);

jxlTest("Chromium shows the colours, and the frames of an animation", async (load) => {
  await using origin = startOrigin(() => new Response(""));
  await using browser = await openBrowser();
  await browser.page.goto(origin.url("/")); // ImageDecoder needs a secure context.
  const framesOf = (bytes) =>
    browser.page.evaluate(async (bytes) => {
      const decoder = new ImageDecoder({ type: "image/jxl", data: new Uint8Array(bytes) });
      await Promise.all([decoder.tracks.ready, decoder.completed]);
      const frames = [];
      for (let frameIndex = 0; frameIndex < decoder.tracks.selectedTrack.frameCount; frameIndex++) {
        const { image } = await decoder.decode({ frameIndex });
        const canvas = new OffscreenCanvas(24, 16).getContext("2d");
        canvas.drawImage(image, 0, 0);
        const data = new Uint8Array(canvas.getImageData(0, 0, 24, 16).data);
        frames.push({ data, width: 24, delay: image.duration / 1000 });
      }
      return frames;
    }, [...bytes]);

  for (const { colour, bytes } of await samples(load)) {
    assertPixel((await framesOf(bytes))[0], 8, 8, colour, 4);
  }
  const gif = await animationFile(MOVING_BAR, "gif", { delay: [30, 70, 1230] });
  const frames = await framesOf((await load(gif).format("jxl").submit()).bytes);
  assert.deepEqual(
    frames.map(({ delay, data }) => [delay, ...[4, 12, 20].map((x) => data[4 * x + 3])]),
    [[30, 255, 0, 0], [70, 0, 255, 0], [1230, 0, 0, 255]],
  );
}, { ignore: skipWithout("Chromium", CHROMIUM) });
