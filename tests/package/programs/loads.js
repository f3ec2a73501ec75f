// Real loads through the installed package. It must end by itself, with a Glide that is still open.
import assert from "node:assert/strict";
import { createReadStream, readFileSync } from "node:fs";
import process from "node:process";
import { Glide, text } from "@glide-deno/glide";
import { jxlPlugin } from "@glide-deno/glide/jxl";

const [origin] = process.argv.slice(2);
const onEvent = ({ type, message }) => type === "warning" && console.error(message);
const glide = new Glide({ diskCache: false, onEvent, plugins: [jxlPlugin()] });
const load = (model) => glide.with().load(model).width(20);
const photo = readFileSync("pictures/photo.png");

const models = {
  path: "pictures/photo.png",
  heic: "pictures/photo.heic",
  bmp: "pictures/photo.bmp",
  svg: "pictures/drawing.svg",
  animation: "pictures/moving.gif",
  video: "clip.mp4",
  url: `${origin}/photo.png`,
  gzip: `${origin}/packed.png`,
  response: await fetch(`${origin}/photo.png`),
  buffer: photo,
  file: new File([photo], "photo.png"),
  stream: createReadStream("pictures/photo.png"),
};
for (const [name, model] of Object.entries(models)) {
  const { width, format } = await load(model).format("webp").submit();
  assert.deepEqual([name, width, format], [name, 20, "webp"]);
}

// The JPEG kernel runs on the main thread first, and then in Workers.
const { bytes: jpeg } = await glide.with().load(photo).override(1600).centerCrop().format("jpeg")
  .submit();
const shrink = (signature) => load(jpeg).signature(`${signature}`).asBitmap().submit();
const alone = await shrink("alone");
for (const bitmap of await Promise.all([1, 2, 3, 4].map(shrink))) assert.deepEqual(bitmap, alone);
assert.deepEqual([alone.width, alone.data[3]], [20, 255]);

const pixel = await load("pictures/photo.heic").asBitmap().submit();
assert.ok(Math.abs(pixel.data[0] - 200) < 4);
assert.match((await load(photo).asThumbHash().submit()).dataUrl, /^data:image\/png/);
assert.equal((await load(photo).quality("auto").format("jpeg").submit()).width, 20);

const image = await load(photo).transform(text("<&>")).toFile("thumbnail.avif");
assert.equal(readFileSync("thumbnail.avif", "latin1").slice(4, 12), "ftypavif");
assert.equal((await image.toResponse().arrayBuffer()).byteLength, image.toBlob().size);

const jxl = await load(photo).format("jxl").submit();
assert.deepEqual([...jxl.bytes.subarray(0, 2)], [0xff, 0x0a]);

// Costly work runs in a helper process, and there is a warning where none can be started.
const blurred = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40">
  <filter id="f"><feGaussianBlur stdDeviation="2"/></filter>
  <rect width="30" height="30" filter="url(#f)"/></svg>`;
assert.equal((await load(new Blob([blurred])).submit()).width, 20);

const failures = [
  [load(photo).override(4000).centerCrop().format("avif").renderTimeout(700), "TIMEOUT", /700 ms/],
  [load("missing.png"), "NOT_FOUND", /no such file/],
  [load(createReadStream("missing.png")), "NOT_FOUND", /no such file/],
  [load(`${origin}/missing.png`), "NOT_FOUND", /404/],
  [load(`${origin}/silent.png`).timeout(100), "TIMEOUT", /./],
  [load(process.argv[3]), "NETWORK", /refused the connection/],
  [load(photo.subarray(0, 60)), "CORRUPT_IMAGE", /./],
  [glide.with().loadUpload("pictures/photo.png"), "UNSUPPORTED_FORMAT", /is text/],
];
await Promise.all(
  failures.map(([request, code, message]) => assert.rejects(request.submit(), { code, message })),
);
console.log("loaded");
