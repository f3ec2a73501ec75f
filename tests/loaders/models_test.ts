import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { Animation, Bitmap, GlideUrl } from "../../mod.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp_dir.ts";
import { BLUE, colourOf, movableClock, newGlide, RED } from "./helpers.ts";

const pixels = (...rgba) => ({ data: new Uint8Array([...rgba, ...rgba]), width: 2, height: 1 });

Deno.test("every built-in model loads", async (t) => {
  using dir = tempDir();
  await using origin = startOrigin(() => new Response(RED));
  await using glide = newGlide();
  const path = dir.join("à 猫 #1 %20.png");
  Deno.writeFileSync(path, RED);
  const dataUrl = `data:image/png;base64,${RED.toBase64()}`;
  const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="4">' +
    '<rect width="4" height="4" fill="#f00"/></svg>';
  const models = {
    "an http string": origin.url("/a"),
    "a URL in capitals, with spaces around it": ` ${origin.url("/b").toUpperCase()} `,
    "a URL": new URL(origin.url("/c")),
    "a GlideUrl": new GlideUrl(origin.url("/d")),
    "a path": path,
    "a file: string": pathToFileURL(path).href,
    "a file: URL": pathToFileURL(path),
    "a data: string": dataUrl,
    "a data: URL": new URL(dataUrl),
    "a percent-encoded data: string": `data:image/svg+xml;utf8,${encodeURIComponent(svg)}`,
    "a Uint8Array": RED,
    "a view into a larger buffer": new Uint8Array([1, 2, ...RED, 3]).subarray(2, -1),
    "a Buffer": Buffer.from(RED),
    "an ArrayBuffer": RED.slice().buffer,
    "a Blob": new Blob([RED]),
    "a File": new File([RED], "red.jpg"),
    "a ReadableStream": ReadableStream.from([RED.subarray(0, 9), RED.subarray(9)]),
    "a Bitmap": new Bitmap(pixels(255, 0, 0, 255)),
    "a plain bitmap": pixels(255, 0, 0, 255),
    "an ImageData": new ImageData(new Uint8ClampedArray([255, 0, 0, 255]), 1, 1),
    "an EncodedImage": await glide.with().load(RED).format("png").submit(),
  };
  for (const [name, model] of Object.entries(models)) {
    await t.step(name, async () => {
      glide.clearMemory();
      assert.equal(await colourOf(glide.with().load(model).asBitmap().submit()), "red");
    });
  }
});

Deno.test("a model that names nothing gets an error with its cause", async () => {
  using dir = tempDir();
  await using glide = newGlide();
  using socket = Deno.listen({ transport: "unix", path: dir.join("socket") });
  const locked = new ReadableStream();
  locked.getReader();
  const frames = [pixels(0, 0, 0, 0)];
  for (
    const [model, code, message] of [
      [dir.join("missing.png"), "NOT_FOUND", /missing\.png.*no such file/],
      [dir.path, "NOT_FOUND", /a folder/],
      [socket.addr.path, "NOT_FOUND", /socket/],
      ["", "INVALID_OPTION", /empty/],
      ["a\0b", "INVALID_OPTION", /NUL/],
      ["http://", "INVALID_OPTION", /not a valid URL/],
      ["file://elsewhere/a.png", "INVALID_OPTION", /no local path/],
      ["ftp://127.0.0.1/a.png", "NO_LOADER", /ftp:/],
      ["data:image/png;base64,@@@", "INVALID_OPTION", /malformed/],
      [locked, "INVALID_OPTION", /locked/],
      [ReadableStream.from(["text"]), "INVALID_OPTION", /Uint8Array/],
      [new ReadableStream({ pull: (c) => c.error(new Error("cut")) }), "NETWORK", /cut/],
      [{ data: new Uint8Array(3), width: 1, height: 1 }, "INVALID_OPTION", /1 × 1 × 4/],
      [new Animation({ frames: [], delays: [], loop: 0 }), "INVALID_OPTION", /one or more/],
      [new Animation({ frames, delays: [], loop: 0 }), "INVALID_OPTION", /delays/],
      [{ unknown: true }, "NO_LOADER", /loader/],
    ]
  ) await assert.rejects(glide.with().load(model).submit(), { code, message });
});

Deno.test("every kind of source is held to the size limit", async () => {
  using dir = tempDir();
  await using glide = newGlide({ limits: { maxSourceBytes: RED.length - 1 } });
  Deno.writeFileSync(dir.join("a.png"), RED);
  let cancelled = false;
  const endless = new ReadableStream({
    pull: (c) => c.enqueue(RED),
    cancel: () => cancelled = true,
  });
  const inline = `data:;base64,${RED.toBase64()}`;
  for (const model of [dir.join("a.png"), RED, new Blob([RED]), inline, endless]) {
    const expected = { code: "LIMIT_EXCEEDED", message: /maxSourceBytes/ };
    await assert.rejects(glide.with().load(model).submit(), expected);
  }
  assert.ok(cancelled);
});

Deno.test("a file has one key however its path is spelled", async () => {
  using dir = tempDir();
  await using glide = newGlide();
  const path = dir.join("a.png");
  Deno.writeFileSync(path, RED);
  const layerOf = async (model) => (await glide.with().load(model).execute()).dataSource;
  assert.equal(await layerOf(path), "local");
  for (const other of [relative(".", path), `${dir.path}//x/.././a.png`, pathToFileURL(path)]) {
    assert.equal(await layerOf(other), "memory-cache");
  }
  await glide.invalidate(pathToFileURL(path).href);
  assert.equal(await layerOf(path), "local");
  assert.equal(await glide.with().load(relative(".", path)).asFile().submit(), path);
});

Deno.test("an overwritten file is seen within a second, even with its old size and date", async () => {
  using dir = tempDir();
  using clock = movableClock();
  const [path, options] = [dir.join("a.png"), { diskCache: { directory: dir.join("cache") } }];
  const write = (bytes) => {
    const padded = new Uint8Array(1000);
    padded.set(bytes);
    Deno.writeFileSync(path, padded);
    Deno.utimeSync(path, 1e9, 1e9);
  };
  write(RED);
  {
    await using glide = newGlide(options);
    const request = glide.with().load(path).width(10);
    assert.equal(await colourOf(request.submit()), "red");
    write(BLUE);
    clock.advance(1);
    assert.equal(await colourOf(request.submit()), "blue");
    for (const seconds of [5, 1]) {
      clock.advance(seconds);
      const { dataSource, revalidated } = await request.execute();
      assert.deepEqual([dataSource, revalidated], ["memory-cache", true]);
    }
  }
  Deno.writeFileSync(path, RED);
  clock.advance(1);
  await using restarted = newGlide(options);
  const request = restarted.with().load(path).width(10);
  assert.equal(await colourOf(request.submit()), "red");
  Deno.removeSync(path);
  clock.advance(1);
  await assert.rejects(request.submit(), { code: "NOT_FOUND" });
});

Deno.test("bytes are named by their content, in whatever they come", async () => {
  await using glide = newGlide();
  await glide.with().load(RED).submit();
  for (const model of [RED, RED.slice(), RED.slice().buffer, new Blob([RED])]) {
    assert.equal((await glide.with().load(model).execute()).dataSource, "memory-cache");
  }
});

Deno.test("a caller may reuse a buffer as soon as its load is submitted", async () => {
  await using glide = newGlide();
  const buffer = new Uint8Array(1000);
  const bitmap = pixels(0, 0, 0, 0);
  const loads = [];
  for (const [file, rgba] of [[RED, [255, 0, 0, 255]], [BLUE, [0, 0, 255, 255]]]) {
    buffer.fill(0).set(file);
    bitmap.data.set([...rgba, ...rgba]);
    loads.push(...[buffer, bitmap].map((model) => glide.with().load(model).asBitmap().submit()));
  }
  buffer.fill(0);
  bitmap.data.fill(0);
  assert.deepEqual(await Promise.all(loads.map(colourOf)), ["red", "red", "blue", "blue"]);
});

Deno.test("one stream serves every use of its builder, also after a cancellation", async () => {
  await using glide = newGlide();
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  const request = glide.with().load(readable);
  const abort = new AbortController();
  const first = request.submit({ signal: abort.signal });
  await writer.write(RED.subarray(0, 20));
  abort.abort();
  await assert.rejects(first, { code: "CANCELLED" });
  const together = [request.width(10).submit(), request.width(20).submit()];
  await writer.write(RED.subarray(20));
  await writer.close();
  const images = [...await Promise.all(together), await request.width(30).submit()];
  assert.deepEqual(images.map(({ width }) => width), [10, 20, 30]);
});

Deno.test("a stream that stalls times out", async () => {
  await using glide = newGlide();
  await assert.rejects(glide.with().load(new ReadableStream()).timeout(20).submit(), {
    code: "TIMEOUT",
  });
});

Deno.test("an Animation keeps its frames and timing, and pixels never reach the disk", async () => {
  const written = [];
  using dir = tempDir();
  const frames = [pixels(255, 0, 0, 255), pixels(0, 0, 255, 255)].map((p) => new Bitmap(p));
  const storedOnDisk = async (...models) => {
    const directory = dir.join(crypto.randomUUID());
    {
      await using glide = newGlide({ diskCache: { directory } });
      for (const model of models) {
        written.push(
          await glide.with().load(model).diskCacheStrategy("all").format("gif").submit(),
        );
      }
    }
    await using glide = newGlide({ diskCache: { directory } });
    const cached = (model) =>
      glide.with().load(model).format("gif").onlyRetrieveFromCache(true).submit();
    return (await Promise.allSettled(models.map(cached))).map(({ status }) => status);
  };
  const animation = new Animation({ frames, delays: [50, 200], loop: 3 });
  assert.deepEqual(await storedOnDisk(animation, frames[0], RED), [
    "rejected",
    "rejected",
    "fulfilled",
  ]);
  await using glide = newGlide();
  const { delays, loop } = await glide.with().load(written[0]).asAnimation().submit();
  assert.deepEqual([delays, loop], [[50, 200], 3]);
});
