import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { be32, find, join, patched } from "../../support/formats/binary.ts";
import { needsFfmpeg } from "../../support/formats/ffmpeg.ts";
import { animatedAvif, box, cut } from "../../support/formats/heif.ts";
import {
  assertQuadrants,
  COLOURS,
  inDisplayP3,
  open,
  quadrants,
} from "../../support/formats/quadrants.ts";

Deno.test("animated AVIF", needsFfmpeg, async (t) => {
  await using glide = new Glide({ diskCache: false });
  const animationOf = (file) => glide.with().asAnimation().load(file).submit();
  const [a, b, c, d] = COLOURS;
  const colours = [[a, b, c, d], [d, c, b, a], [b, a, d, c]];
  const frames = colours.map((four) => quadrants(96, 64, four));
  const file = await animatedAvif(frames);

  await t.step("gives every frame, and stays an animation when encoded", async () => {
    const animation = await animationOf(file);
    colours.forEach((four, index) => assertQuadrants(animation.frames[index], four));
    assert.deepEqual([animation.delays, animation.loop], [[100, 100, 100], 0]);
    assert.equal((await glide.with().load(file).width(48).submit()).frames, 3);
    assertQuadrants(await glide.with().asBitmap().load(file).frame(150).submit(), colours[1]);
  });

  await t.step("keeps each delay with its own frame", async () => {
    const times = "setpts='(0.1*gte(N,1)+0.9*gte(N,2))/TB'";
    const uneven = await animatedAvif(frames, `-pix_fmt yuv444p -vf ${times} -vsync vfr`);
    assert.deepEqual((await animationOf(uneven)).delays.slice(0, 2), [100, 900]);
  });

  await t.step("plays as often as its edit list says", async () => {
    // Older versions of ffmpeg write no edit list, so the track is rebuilt at the end of the file.
    const withEdits = (repeats, duration) => {
      const size = be32(96 << 16, 64 << 16);
      const track = box(
        "trak",
        box("tkhd", be32(3, 0, 0, 1, 0, duration), cut(file, "tkhd").subarray(-60, -8), size),
        box("edts", box("elst", be32(repeats, 1, 300, 0, 1 << 16))),
        cut(file, "mdia"),
      );
      return join(patched(file, find(file, "moov"), "free"), box("moov", cut(file, "mvhd"), track));
    };
    for (const [repeats, duration, loop] of [[0, 300, 1], [1, 900, 3], [1, 2 ** 32 - 1, 0]]) {
      assert.equal((await animationOf(withEdits(repeats, duration))).loop, loop);
    }
  });

  await t.step("is turned and mirrored upright", async () => {
    // These take the place, and the length, of a box that says only that pixels are square.
    const turned = (bytes, turns) =>
      patched(bytes, find(bytes, "pasp") - 4, box("irot", [turns], new Uint8Array(7)));
    const mirrored = (bytes, axis) =>
      patched(bytes, find(bytes, "fiel") - 4, box("imir", [axis, 0]));
    const square = await animatedAvif(frames, "-pix_fmt yuv444p -vf setsar=1");
    for (
      const [bytes, width, four] of [
        [turned(square, 1), 64, [b, d, a, c]],
        [turned(square, 2), 96, [d, c, b, a]],
        [mirrored(square, 0), 96, [c, d, a, b]],
        [mirrored(turned(square, 1), 0), 64, [a, c, b, d]],
        [mirrored(turned(square, 1), 1), 64, [d, b, c, a]],
      ]
    ) {
      const [first] = (await animationOf(bytes)).frames;
      assert.equal(first.width, width);
      assertQuadrants(first, four);
    }
  });

  await t.step("in Display P3 becomes sRGB, and so does a still", async () => {
    const wide = await inDisplayP3(quadrants());
    const args = "-pix_fmt yuv444p -color_primaries smpte432 -color_trc iec61966-2-1";
    for (const frames of [[wide, wide], [wide]]) {
      assertQuadrants((await animationOf(await animatedAvif(frames, args))).frames.at(-1));
    }
  });
});

Deno.test("an AVIF still with less data than it declares is refused", async () => {
  await using glide = new Glide({ diskCache: false });
  const file = join(await open(quadrants()).avif({ effort: 0 }).toBuffer());
  const short = patched(file, find(file, "mdat") - 4, be32(file.length));
  await assert.rejects(glide.with().load(short).submit(), { code: "CORRUPT_IMAGE" });
});
