// The memory of real processes under load. It is slow, so only deno task test:package runs it.
import assert from "node:assert/strict";
import { randomFillSync } from "node:crypto";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import sharp from "sharp";
import { assertProblem, until } from "../proxy/support.ts";
import { tempDir } from "../support/temp_dir.ts";
import { glide, openSocket, peakDuring, serve } from "./support.ts";

const noise = (width, height) =>
  sharp(randomFillSync(new Uint8Array(3 * width * height)), {
    raw: { width, height, channels: 3 },
  });
/** 37 MB. */
const TIFF = await noise(2400, 5150).tiff({ compression: "none" }).toBuffer();
const PHOTO = await noise(4000, 3000).blur(2).jpeg().toBuffer();

function assertWithin(budget, peak) {
  console.log(`${peak} of ${budget} MiB`);
  assert.ok(peak <= budget, `${peak} MiB is over the budget of ${budget}`);
}

/** Sends a file at every path, in chunks and with no length. */
async function chunkedOrigin(file) {
  const server = createServer((_, response) => {
    const pieces = Array.from(
      { length: Math.ceil(file.length / 2 ** 16) },
      (_, at) => file.subarray(at * 2 ** 16, (at + 1) * 2 ** 16),
    );
    Readable.from(pieces).pipe(response.setHeader("cache-control", "max-age=3600"));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: (name) => `http://127.0.0.1:${server.address().port}/${name}`,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}

Deno.test("a mixed load keeps to the budget, with no variable set for the allocator", async () => {
  using origin = await chunkedOrigin(PHOTO);
  await using proxy = await serve(["--memory", "448MB"]);
  const kinds = ["w=2000&f=webp", "w=900&f=avif", "w=1800&f=jpeg&rotate=90", "w=1500&f=png&blur=3"];
  const peak = await peakDuring(
    proxy.pid,
    () =>
      Promise.all(Array.from({ length: 12 }, async (_, client) => {
        for (let turn = 0; turn < 3; turn++) {
          const answer = await proxy.load(
            origin.url(`${client}-${turn}`),
            kinds[(client + turn) % 4],
          );
          assert.equal(answer.status, 200, answer.json?.detail);
        }
      })),
  );
  assertWithin(448, peak);
});

Deno.test("large sources that come with no length keep to the budget", async () => {
  using origin = await chunkedOrigin(TIFF);
  await using proxy = await serve(["--memory", "384MB"]);
  const peak = await peakDuring(
    proxy.pid,
    () =>
      Promise.all(Array.from({ length: 12 }, async (_, index) => {
        assert.deepEqual(
          (await (await proxy.load(origin.url(index), "w=400")).image()).size[0],
          400,
        );
      })),
  );
  assertWithin(384, peak);
});

Deno.test("clients that pipeline hits and read nothing keep to the budget, and harm nobody", async () => {
  await using proxy = await serve(["--memory", "384MB", "--no-log"]);
  await noise(280, 280).png().toFile(`${proxy.folder.pictures}/noise.png`);
  const path = "/image?url=noise.png&f=png";
  assert.ok((await proxy.get(path)).bytes.length > 200_000);
  await using clients = new AsyncDisposableStack();
  const peak = await peakDuring(proxy.pid, async () => {
    for (let count = 0; count < 8; count++) {
      const { socket } = clients.use(await openSocket(proxy.port));
      socket.pause().write(`GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(1000));
    }
    // The proxy has done all that it will once it has answered nobody else in between.
    let [sent, calm] = [0, 0];
    await until(async () => {
      const now = await proxy.metric("http_sent_bytes_total");
      [sent, calm] = [now, now === sent ? calm + 1 : 0];
      return calm > 20;
    });
    assert.equal((await proxy.get(path)).status, 200);
  });
  assertWithin(384, peak);
});

Deno.test("a small video with a vast frame is refused before it is decoded", async () => {
  await using proxy = await serve(["--memory", "512MB", "--allow-video"]);
  for (const [name, size] of [["vast.mp4", "7680x4320"], ["large.mp4", "2560x1440"]]) {
    const args =
      `-v error -f lavfi -i color=red:${size}:d=0.1 -pix_fmt yuv444p10le -preset ultrafast`;
    const path = `${proxy.folder.pictures}/${name}`;
    const made = await new Deno.Command("ffmpeg", { args: [...args.split(" "), path] }).output();
    assert.ok(made.success);
  }
  const peak = await peakDuring(proxy.pid, async () => {
    assertProblem(await proxy.load("vast.mp4", "w=100"), 422, /needs about \d+ MiB.*--memory/);
    assert.deepEqual((await (await proxy.load("large.mp4", "w=160")).image()).size, [160, 90]);
  });
  assertWithin(512, peak);
});

Deno.test("a video that refers to many deep frames is stopped at its memory", async () => {
  await using proxy = await serve(["--memory", "448MB", "--allow-video"]);
  const source = "-v error -f lavfi -i testsrc2=s=2560x1440:d=0.8 -pix_fmt yuv444p10le";
  const args = `${source} -preset ultrafast -crf 40 -refs 16 ${proxy.folder.pictures}/deep.mp4`;
  assert.ok((await new Deno.Command("ffmpeg", { args: args.split(" ") }).output()).success);
  const peak = await peakDuring(proxy.pid, async () => {
    assertProblem(await proxy.load("deep.mp4", "w=100&frame=700"), 422, /needs more.*--memory/);
  });
  assertWithin(448, peak);
  await using roomy = await serve(["--memory", "2GB", "--allow-video"]);
  Deno.copyFileSync(`${proxy.folder.pictures}/deep.mp4`, `${roomy.folder.pictures}/deep.mp4`);
  assert.deepEqual((await (await roomy.load("deep.mp4", "w=160&frame=700")).image()).size, [
    160,
    90,
  ]);
});

for (const from of ["a folder", "URLs"]) {
  Deno.test(`convert keeps to its budget with many large sources from ${from}`, async () => {
    using folder = tempDir();
    using origin = await chunkedOrigin(TIFF);
    const names = Array.from({ length: 10 }, (_, index) => `${index}.tif`);
    mkdirSync(folder.join("in"));
    for (const name of from === "URLs" ? [] : names) writeFileSync(folder.join("in", name), TIFF);
    // A download may have only a share of the budget.
    const [sources, budget] = from === "URLs" ? [names.map(origin.url), 384] : [["in"], 256];
    const flags = ["-o", "out", "-w", "400,800", "--memory", `${budget}MB`, "--cache-dir", "cache"];
    await using run = glide(["convert", ...sources, ...flags], { cwd: folder.path });
    const peak = await peakDuring(run.pid, () => run.ended);
    assert.equal(run.output.code, 0, run.output.stderr);
    assert.equal(readdirSync(folder.join("out")).length, 20);
    assertWithin(budget, peak);
  });
}
