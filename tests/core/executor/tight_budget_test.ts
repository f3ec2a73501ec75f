import assert from "node:assert/strict";
import process from "node:process";
import { mock } from "node:test";
import sharp from "sharp";
import { Glide, runRoutine } from "../../../mod.ts";
import { assertPixel } from "../../support/pixels.ts";
import sample from "./sample_routine.ts";
import { inLoad } from "./support.ts";

const MIB = 2 ** 20;
const small = () => new Glide({ diskCache: false, memory: { maxBytes: 256 * MIB } });
const svg = (body) => new TextEncoder().encode(`<svg width="40" height="40">${body}</svg>`);

Deno.test("a budget of 256 MiB serves a progressive photo and a long SVG", async () => {
  await using glide = small();
  const photo = await sharp({
    create: { width: 4200, height: 3100, channels: 3, background: "red" },
  }).jpeg({ progressive: true, chromaSubsampling: "4:2:0" }).toBuffer();
  assert.equal((await glide.with().load(photo).width(600).submit()).width, 600);
  const long = svg(`<path fill="red" d="M0 0H40V40H0z${" ".repeat(200_000)}"/>`);
  assertPixel(await glide.with().load(long).asBitmap().submit(), 9, 9, [255, 0, 0, 255]);
});

Deno.test("a budget with no room for a helper says so, and does not blame the size", async () => {
  await using glide = small();
  const filtered = svg('<filter id="f"><feOffset/></filter><circle r="9" filter="url(#f)"/>');
  await assert.rejects(glide.with().load(filtered).submit(), {
    code: "LIMIT_EXCEEDED",
    message: /helper process, for which the budget of 256 MiB has no room.*--memory/,
  });
});

/** Fills nearly all of a helper's share on top of what its runtime takes, while `unusedMiB` are free. */
async function overfill(unusedMiB) {
  await using glide = new Glide({ diskCache: false, memory: { maxBytes: 472 * MIB } });
  const { helperDeaths } = glide.stats();
  const { mock: rss } = mock.method(
    process.memoryUsage,
    "rss",
    () => (472 - unusedMiB(glide.stats().helperDeaths > helperDeaths)) * MIB,
  );
  try {
    const cost = { bytes: 95 * MIB, isUnbounded: true };
    return await inLoad(glide, (context) => runRoutine(sample, { fill: 130 * MIB }, cost, context));
  } finally {
    rss.restore();
  }
}

Deno.test("a helper borrows memory that the process leaves unused, until that is needed", async () => {
  assert.notEqual((await overfill(() => 400)).pid, process.pid);
  const stopped = { code: "LIMIT_EXCEEDED", message: /was stopped/ };
  await assert.rejects(overfill(() => 160), stopped);
  // The second try looks once to make room, and once to borrow.
  let looks = 0;
  await assert.rejects(overfill((isSecondTry) => isSecondTry && ++looks > 2 ? 160 : 400), stopped);
});
