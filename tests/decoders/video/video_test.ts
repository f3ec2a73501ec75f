import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { join } from "../../support/formats/binary.ts";
import { ffmpeg, needsFfmpeg, video } from "../../support/formats/ffmpeg.ts";
import { assertQuadrants, COLOURS, plain, quadrants } from "../../support/formats/quadrants.ts";
import { startOrigin } from "../../support/origin.ts";
import { pixelAt } from "../../support/pictures.ts";
import { tempDir } from "../../support/temp_dir.ts";

Deno.test("video", needsFfmpeg, async (t) => {
  await using glide = new Glide({ diskCache: false });
  const request = (file) => glide.with().asBitmap().load(file);
  const [a, b, c, d] = COLOURS;
  const twice = [quadrants(), quadrants()];

  for (
    const [name, format] of [["a.mp4", "mp4"], ["a.webm", "webm"], ["a.avi", "avi"], [
      "a.ts",
      "mpegts",
    ]]
  ) {
    await t.step(`in ${format} gives the frame that shows at the time, or the last`, async () => {
      const greys = Array.from(
        { length: 36 },
        (_, index) => plain(32, 32, Array(3).fill(7 * index)),
      );
      const file = await video(greys, name, "-pix_fmt yuv420p -g 8 -qscale:v 2");
      assert.deepEqual(
        { ...await glide.with().asMetadata().load(file).submit() },
        { width: 32, height: 32, format, frames: 36, hasAlpha: false },
      );
      for (const [time, index] of [[99, 0], [100, 1], [2750, 27], [60_000, 35]]) {
        const [grey] = await pixelAt(await request(file).frame(time).submit());
        assert.equal(Math.round(grey / 7), index, `at ${time} ms`);
      }
    });
  }

  await t.step("is turned as its metadata says", async () => {
    const args = "-i input -c copy -metadata:s:v rotate=90";
    const mp4 = await video(twice, "a.mp4");
    // Newer versions of ffmpeg have an option for it.
    const file = await ffmpeg(`-display_rotation 90 ${args}`, "b.mp4", mp4)
      .catch(() => ffmpeg(args, "b.mp4", mp4));
    const bitmap = await request(file).submit();
    assert.deepEqual([bitmap.width, bitmap.height], [64, 96]);
    assertQuadrants(bitmap, [b, d, a, c]);
  });

  await t.step("is stretched when its pixels are not square", async () => {
    const bitmap = await request(await video(twice, "a.mp4", "-vf setsar=2")).submit();
    assert.deepEqual([bitmap.width, bitmap.height], [192, 64]);
  });

  await t.step("keeps the alpha of a WebM sticker", async () => {
    const colours = [a, [...b, 128], [...c, 0], d];
    const file = await video([quadrants(96, 64, colours)], "a.webm", "-pix_fmt yuva420p");
    assertQuadrants(await request(file).submit(), colours);
  });

  await t.step("has true colours in BT.709, PQ and HLG", async () => {
    const hdr = (curve) =>
      "-vf format=gbrp,zscale=tin=iec61966-2-1:pin=bt709:p=bt2020:m=bt2020nc:npl=203:" +
      `t=${curve},format=yuv420p10le -color_trc ${curve} -color_primaries bt2020 -colorspace bt2020nc`;
    // Brighter colours are dimmed, to leave room for HDR's highlights.
    const colours = [a, b, c, [128, 128, 128]];
    const bt709 = "-vf scale=out_color_matrix=bt709 -pix_fmt yuv420p -colorspace bt709";
    for (const args of [bt709, hdr("smpte2084"), hdr("arib-std-b67")]) {
      const file = await video([quadrants(96, 64, colours)], "a.mp4", args);
      assertQuadrants(await request(file).submit(), colours, 6);
    }
  });

  await t.step("can be turned off", async () => {
    const refused = request(await video(twice, "a.mp4")).option("video", false).submit();
    await assert.rejects(refused, { code: "UNSUPPORTED_FORMAT", message: /turned off/ });
  });

  await t.step("with only sound in it is refused", async () => {
    const sound = await ffmpeg("-f lavfi -i sine=d=0.1", "a.mp4");
    await assert.rejects(request(sound).submit(), {
      code: "UNSUPPORTED_FORMAT",
      message: /no video/,
    });
  });

  await t.step("cannot be a playlist that names another file or address", async () => {
    using dir = tempDir();
    const clip = await video(twice, "a.ts");
    await Deno.writeFile(dir.join("a.ts"), clip);
    await using origin = startOrigin(() => new Response(clip));
    for (const other of [dir.join("a.ts"), origin.url("/a.ts")]) {
      const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${other}\n#EXT-X-ENDLIST\n`;
      await assert.rejects(request(join(playlist)).submit(), { code: "UNSUPPORTED_FORMAT" });
      // This one is sniffed as a video, and so reaches ffmpeg.
      const disguised = join(playlist).slice(0, 188);
      const packets = Array(4).fill(join("G", disguised, new Uint8Array(187 - disguised.length)));
      await assert.rejects(request(join(...packets)).submit(), /MPEGTS/);
    }
    assert.equal(origin.requests.length, 0);
  });
});
