import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Glide, GlideError } from "../../mod.ts";
import { join, patched } from "../support/formats/binary.ts";
import { needsFfmpeg } from "../support/formats/ffmpeg.ts";
import { samples } from "../support/formats/samples.ts";

// For a longer search: GLIDE_MUTATIONS=5000 GLIDE_SEED=2
const RUNS = Number(Deno.env.get("GLIDE_MUTATIONS") ?? 60);
const SEED = Number(Deno.env.get("GLIDE_SEED") ?? 1);
const EXPLAINED = ["CORRUPT_IMAGE", "UNSUPPORTED_FORMAT", "LIMIT_EXCEEDED"];
const isVideo = (name) => name === "mp4" || name === "webm";

/** The file with some bytes overwritten, mostly in its headers, and perhaps cut short. */
function mutationsOf(file) {
  const place = fc.noBias(fc.nat(file.length - 4));
  const edit = fc.tuple(
    fc.oneof(fc.noBias(fc.nat(Math.min(file.length - 4, 96))), place),
    fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 1 }),
      fc.constantFrom([0, 0, 0, 0], [255, 255, 255, 255], [127, 255, 255, 255], [0, 0, 0, 1]),
    ),
  );
  return fc.tuple(
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    fc.oneof({ arbitrary: fc.constant(file.length), weight: 5 }, place),
  )
    .map(([edits, end]) =>
      edits.reduce((bytes, [at, value]) => patched(bytes, at, value), file)
        .subarray(0, end)
    );
}

async function outcome(request) {
  try {
    return await request.submit();
  } catch (error) {
    assert.ok(error instanceof GlideError && EXPLAINED.includes(error.code), error);
  }
}

Deno.test("damaged files", needsFfmpeg, async (t) => {
  await using glide = new Glide({ diskCache: false, limits: { maxPixels: 1_000_000 } });
  const request = (file) => glide.with().asAnimation().skipMemoryCache(true).load(file);

  for (const [name, file] of Object.entries(await samples())) {
    const whole = await request(file).submit();

    await t.step(`a mutated ${name} gives a picture or says what is wrong`, async () => {
      const property = fc.asyncProperty(mutationsOf(file), async (bytes) => {
        await outcome(request(bytes));
      });
      const numRuns = isVideo(name) ? Math.ceil(RUNS / 10) : RUNS;
      await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true });
      assert.deepEqual(await request(file).submit(), whole);
    });

    await t.step(`a truncated ${name} never gives part of a picture`, async () => {
      for (const share of isVideo(name) ? [0.6, 0.9] : [0.05, 0.3, 0.6, 0.8, 0.9, 0.97]) {
        const result = await outcome(request(file.subarray(0, file.length * share)));
        if (result) assert.deepEqual(result.frames[0], whole.frames[0], `cut at ${share}`);
      }
    });
  }
});

Deno.test("noise behind any signature gives a picture or says what is wrong", async () => {
  await using glide = new Glide({ diskCache: false, limits: { maxPixels: 1_000_000 } });
  const signature = fc.constantFrom(
    ...["", "BM", "\0\0\x01\0\x01\0", "II*\0", "MM\0+", "\xff\x0a", "<!--", "<?xml ", "RIFF"],
    ...["\x89PNG\r\n\x1a\n", "\x89PNG\r\n\x1a\n\0\0\0\x08acTL"],
    ...["\0\0\0\x0cftypavis", "\0\0\0\x0cftypavif", "\0\0\0\x0cftypheic\0\0\0\x01"],
  );
  const property = fc.asyncProperty(
    signature,
    fc.uint8Array({ maxLength: 40 }),
    async (start, rest) => {
      await outcome(glide.with().load(join(start, rest)));
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 5 * RUNS });
});
