import assert from "node:assert/strict";
import sharp from "sharp";
import { hardPictures, mozjpeg } from "../../support/formats/jpeg.ts";
import { runProgram } from "../../support/formats/run_program.ts";

const small = await mozjpeg(hardPictures(640, 480)["grainy waves"]);
const enlarged = (width, height, options) =>
  sharp(small).resize(width, height).jpeg(options).toBuffer();

/** Runs a program that has `shrink(file)`, and `workers()` for how many have been called. */
function run(code, files, options = {}) {
  const head = `import { Worker } from "node:worker_threads";
    const used = new Set(), { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (...args) {
      used.add(this);
      return postMessage.apply(this, args);
    };
    const workers = () => used.size;
    const glide = new Glide({ diskCache: false, ...${JSON.stringify(options)} });
    const shrink = (file) => glide.with().load(new Uint8Array(file)).signature(crypto.randomUUID())
      .width(300).format("png").submit().then(({ bytes }) => bytes.join());`;
  return runProgram(head + code, { files });
}

Deno.test("one JPEG needs no Worker, many use them, and all give the same bytes", async () => {
  const output = await run(
    `const results = [await shrink(files[0])], atFirst = workers();
    results.push(...await Promise.all(Array.from({ length: 12 }, () => shrink(files[0]))));
    console.log(atFirst, workers() > 1, new Set(results).size);`,
    [await enlarged(4000, 3000)],
    { concurrency: { cpu: 3 }, memory: { maxBytes: 2 ** 31 } },
  );
  assert.equal(output, "0 true 1");
});

Deno.test("the least budget makes thumbnails of large progressive JPEGs, with no Worker", async () => {
  const output = await run(
    `const results = await Promise.all(Array.from({ length: 6 }, () => shrink(files[0])));
    console.log(workers(), new Set(results).size);`,
    [await enlarged(6000, 4000, { progressive: true })],
    { memory: { maxBytes: 192 * 2 ** 20 } },
  );
  assert.equal(output, "0 1");
});
