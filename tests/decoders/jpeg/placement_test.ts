import assert from "node:assert/strict";
import sharp from "sharp";
import { hardPictures, mozjpeg } from "../../support/formats/jpeg.ts";
import { runProgram } from "../../support/formats/run_program.ts";
import { ROOT } from "../../support/script.ts";

const small = await mozjpeg(hardPictures(640, 480)["grainy waves"]);
const enlarged = (width, height, options) =>
  sharp(small).resize(width, height).jpeg(options).toBuffer();

/** Runs a program that has `shrink(file)`, and `workers()` for how many have been called. */
function run(code, files, options = {}, flags = ["-A"]) {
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
  return runProgram(head + code, { files, flags });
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

Deno.test("a decode on the main thread lets other tasks run, and stops when its caller leaves", async () => {
  // Each turn of the event loop is counted, for as long as the CPU queue is at work.
  const output = await run(
    `const turnsOf = async (most) => {
      const leaving = new AbortController();
      const loaded = glide.with().load(files[0]).skipMemoryCache().width(3000).asBitmap()
        .submit({ signal: leaving.signal }).catch(() => {});
      const isAtWork = () => glide.stats().queues.cpu.running > 0;
      let turns = 0;
      while (!isAtWork()) await new Promise(setImmediate);
      for (; isAtWork() && turns < 1000; turns++) {
        if (turns === most) leaving.abort();
        await new Promise(setImmediate);
      }
      await loaded;
      return turns;
    };
    console.log(await turnsOf(3) < 8, await turnsOf(Infinity) > 8);`,
    [await enlarged(6000, 4000)],
    { memory: { maxBytes: 2 ** 31 } },
  );
  assert.equal(output, "true true");
});

Deno.test("without WebAssembly, libjpeg shrinks JPEGs", async () => {
  const code = `delete globalThis.WebAssembly;
    console.log((await glide.with().load(files[0]).width(99).submit()).width);`;
  assert.equal(await run(code, [small]), "99");
});

Deno.test("where Deno may not read a Worker's module, JPEGs are shrunk in silence", async () => {
  const output = await run(
    `const results = await Promise.all(Array.from({ length: 6 }, () => shrink(files[0])));
    console.log(workers(), new Set(results).size);`,
    [await enlarged(4000, 3000)],
    { memory: { maxBytes: 2 ** 31 } },
    ["-A", `--deny-read=${ROOT}core`],
  );
  assert.equal(output, "0 1");
});
