import assert from "node:assert/strict";
import sharp from "sharp";
import { Checker } from "../../bench/harness/checker.ts";
import { withWrk } from "../../bench/harness/loads.ts";
import { lowestPassing } from "../../bench/harness/match_quality.ts";
import { startOrigin as startPhotoOrigin } from "../../bench/harness/origin.ts";
import { drawPhoto } from "../../bench/harness/photos.ts";
import { checkTargets } from "../../bench/harness/targets.ts";
import { findProgram, skipWithout } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { runDeno } from "../support/script.ts";
import { tempDir } from "../support/temp_dir.ts";

const photo = { name: "a.jpg", bytes: await drawPhoto(600, 400), width: 600, height: 400 };
const other = await drawPhoto(600, 400, 2);

function photoFolder() {
  const folder = tempDir();
  Deno.writeFileSync(folder.join("a.jpg"), photo.bytes);
  Deno.writeFileSync(folder.join("b.jpg"), other);
  return folder;
}

Deno.test("the benchmark runs the proxy and the bare server, and judges what it can", async () => {
  using folder = photoFolder();
  const flags = ["--only", "cold", "--servers", "glide,bare", "--rounds", "1"];
  const lines = await runDeno(["task", "bench", "--photos", folder.path, ...flags]);
  const rows = lines.map((line) => line.split("|").slice(1, -1).map((cell) => cell.trim()));
  for (const server of ["glide", "bare"]) {
    const [ssim, failed] = rows.find(([name]) => name === server).slice(-2);
    assert.ok(ssim > 0.9 && ssim < 1, `${server}'s SSIM is ${ssim}`);
    assert.equal(failed, "0");
  }
  const resultOf = (figure) => rows.find((row) => row[1] === figure).at(-1);
  assert.match(resultOf("rate: glide ÷ bare"), /^met|missed/);
  assert.equal(resultOf("rate: glide ÷ ipx"), "not measured");
});

Deno.test("each cold source has a URL and bytes of its own, and the same pixels", async () => {
  using folder = photoFolder();
  await using origin = await startPhotoOrigin(folder.path);
  const [first, , again] = origin.sources(3);
  assert.notEqual(first.url, again.url);
  const [a, b] = await Promise.all(
    [first, again].map(async ({ url }) => (await fetch(url)).bytes()),
  );
  assert.notDeepEqual(a, b);
  assert.ok((await sharp(a).raw().toBuffer()).equals(await sharp(b).raw().toBuffer()));
});

Deno.test("the answer check passes the right picture and catches each wrong one", async () => {
  const checker = new Checker();
  const job = { source: { photo }, width: 300, format: "jpeg", quality: 80 };
  const headers = new Headers({ "content-type": "image/jpeg" });
  const check = async (bytes, rest) =>
    checker.check({ job, status: 200, headers, bytes: await bytes, ...rest });
  const resized = () => sharp(photo.bytes).resize(300);
  const right = await resized().toBuffer();

  const { ssim } = await check(right);
  assert.ok(ssim > 0.9);
  assert.ok((await check(resized().jpeg({ quality: 40 }).toBuffer())).ssim < ssim);
  const wrong = [
    [/another picture/, sharp(other).resize(300).toBuffer()],
    [/another picture/, resized().flop().toBuffer()],
    [/another picture/, resized().greyscale().toBuffer()],
    [/another picture/, resized().blur(4).toBuffer()],
    [/299x199, not 300x200/, sharp(photo.bytes).resize(299).toBuffer()],
    [/its bytes are png/, resized().png().toBuffer()],
    [/does not decode/, right.subarray(0, right.length >> 1)],
    [/Content-Type is null/, right, { headers: new Headers() }],
    [/status 503: busy/, new TextEncoder().encode("busy"), { status: 503 }],
  ];
  for (const [fault, bytes, rest] of wrong) assert.match((await check(bytes, rest)).fault, fault);
});

Deno.test("wrk counts the answers that differ from the checked ones", {
  ignore: skipWithout("wrk", findProgram("wrk")),
}, async () => {
  let count = 0;
  await using origin = startOrigin(() => new Response(++count === 1 ? "wrong" : "right"));
  const known = [{ bytes: new TextEncoder().encode("right") }];
  assert.equal((await withWrk({ url: () => origin.url("/a") }, known, 1)).wrong, 1);
});

Deno.test("the search for a quality finds the lowest that is good enough", async () => {
  for (const guess of [50, 80]) {
    for (let least = 1; least <= 101; least++) {
      assert.equal(await lowestPassing(guess, (value) => value >= least), Math.min(least, 100));
    }
  }
});

Deno.test("targets use the quality that matches ipx, and a failed answer meets none", () => {
  const row = (name, rate, ssim, faults = []) => ({ kind: { name }, rate, ssim, bytes: 1, faults });
  const met = (...rows) => checkTargets({ scenario: { name: "avif" }, rows }).map(({ met }) => met);
  const [fast, ipx] = [row("glide", 40, 0.94), row("ipx", 10, 0.95)];
  assert.deepEqual(met(fast, ipx), [true, false, true]);
  assert.deepEqual(met(fast, ipx, row("glide", 29, 0.95)), [false, true, true]);
  assert.deepEqual(met(row("glide", 40, 0.95, ["status 503"]), ipx), [false, false, false]);
});
