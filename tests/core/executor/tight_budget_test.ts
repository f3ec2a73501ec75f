import assert from "node:assert/strict";
import process from "node:process";
import sharp from "sharp";
import { Glide } from "../../../mod.ts";
import { computeApart } from "../../../render/helper/compute_apart.ts";
import { Helper } from "../../../render/helper/helper.ts";
import { assertPixel } from "../../support/pixels.ts";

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

/** Runs a helper that fills all 160 MiB of its share, on top of what its runtime takes. */
async function overfill(unusedMiB) {
  const source = `export const task = { run(bytes) {
    globalThis.held = new Uint8Array(bytes).fill(1);
    return new Promise((resolve) => setTimeout(resolve, 50, "done"));
  } };`;
  const task = { module: `data:text/javascript,${encodeURIComponent(source)}`, baseBytes: 0 };
  const context = {
    signal: new AbortController().signal,
    maxComputeBytes: 160 * MIB,
    get maxMemoryBytes() {
      return process.memoryUsage.rss() + unusedMiB() * MIB;
    },
    compute: (_, work) => work(),
  };
  const need = { bytes: 160 * MIB, copiedBytes: 0, heldBytes: 0, isBrief: true };
  try {
    return await computeApart(context, task, need, (run) => run(need.bytes));
  } finally {
    await Helper.endIdle();
  }
}

Deno.test("a helper borrows memory that the process leaves unused, until that is needed", async () => {
  assert.equal(await overfill(() => 400), "done");
  const stopped = { code: "LIMIT_EXCEEDED", message: /was stopped/ };
  await assert.rejects(overfill(() => 160), stopped);
  let looks = 0;
  await assert.rejects(overfill(() => looks++ ? 160 : 400), stopped);
});
