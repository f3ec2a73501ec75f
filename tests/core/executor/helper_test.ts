import assert from "node:assert/strict";
import { once } from "node:events";
import process from "node:process";
import { mock } from "node:test";
import sharp from "sharp";
import { Glide, mapSharp, overlay, pixelate, sharpen, text } from "../../../mod.ts";
import { runLengthBmp } from "../../support/formats/bitmaps.ts";
import { gAMA, png } from "../../support/formats/png.ts";
import { assertPixel, meanError, quadrants, sharpOf } from "../../support/pixels.ts";
import { scenery, screenshot } from "../../support/scenes.ts";
import { ROOT, runDeno } from "../../support/script.ts";

const MIB = 2 ** 20;
const filtered = (primitives) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="1000" height="1000"><filter id="f">${primitives}` +
  '</filter><rect width="1000" height="1000" fill="red" filter="url(#f)"/></svg>';
const urlOf = (svg) => `data:image/svg+xml,${encodeURIComponent(svg)}`;
const QUICK = urlOf(filtered("<feOffset/>"));
const ENDLESS = urlOf(filtered('<feMorphology operator="dilate" radius="400"/>'.repeat(50)));

/** A test with a Glide, and the helpers that it starts. `working()` waits for the next call. */
function helperTest(name, body, options = {}) {
  Deno.test(name, async () => {
    const module = process.getBuiltinModule("node:child_process");
    const [fork, helpers] = [module.fork, []];
    let onCall = () => {};
    const spy = mock.method(module, "fork", (...args) => {
      const helper = fork(...args);
      const send = helper.send.bind(helper);
      helper.send = (message, done) => (onCall(helper), send(message, done));
      helpers.push(Object.assign(helper, { ended: once(helper, "exit") }));
      return helper;
    });
    try {
      await using glide = new Glide({ diskCache: false, ...options });
      const working = () => new Promise((resolve) => onCall = resolve);
      await body({ glide, load: (model) => glide.with().load(model), helpers, working });
    } finally {
      spy.mock.restore();
    }
    assert.deepEqual(helpers.filter(({ signalCode }) => !signalCode), [], "closing ends them all");
  });
}

const flat = (width, height, channels = 3) =>
  sharp({ create: { width, height, channels, background: "red" } });

helperTest("photos and plain drawings need no helper", async ({ load, helpers }) => {
  await load(await flat(4000, 3000).jpeg({ progressive: true }).toBuffer()).width(1600).submit();
  const icon = '<svg viewBox="0 0 9 9"><path id="a" d="M0 0H5V5z"/><use href="#a" x="3"/></svg>';
  await load(urlOf(icon)).width(500).submit();
  assert.equal(helpers.length, 0);
}, { memory: { maxBytes: 512 * MIB } });

helperTest("a helper gives the pixels that this process would", async ({ load, helpers }) => {
  const request = load(await sharpOf(quadrants(900, 900)).png().toBuffer()).skipMemoryCache()
    .transform(sharpen(10), sharpen(9)).asBitmap();
  const here = await request.submit();
  assert.equal(helpers.length, 0);
  assert.equal(meanError(await request.priority("low").submit(), here), 0);
  assert.equal(helpers.length, 1);
});

helperTest("a helper writes the files that this process would", async ({ load, working }) => {
  const photo = () => sharpOf(scenery(1200, 800)).removeAlpha().withExif({ IFD0: { Artist: "x" } });
  const progressive = await photo().jpeg({ progressive: true }).toBuffer();
  const marks = [text("Hi"), overlay(quadrants(40, 40), { opacity: 0.5 }), pixelate(2)];
  const frames = [1, 2, 3].map((seed) => sharpOf(scenery(150, 100, { seed })).png().toBuffer());
  const moving = await sharp(await Promise.all(frames), { join: { animated: true } })
    .withExif({ IFD0: { Artist: "x" } }).webp().toBuffer();
  const requests = {
    "auto": load(progressive).width(280).format("jpeg").quality("auto").keepMetadata(),
    "mended": load(progressive.subarray(0, -2)).width(280).format("webp").maxBytes(20_000),
    "CMYK": load(await photo().withIccProfile("cmyk").jpeg({ progressive: true }).toBuffer()).width(
      280,
    ),
    "linear": load(png(scenery(280, 190), { bits: 16, chunks: [gAMA(1)] })).transform(...marks),
    "graphic": load(screenshot(280, 190)).format(["webp", "png"]),
    "moving": load(moving).transform(...marks).keepMetadata().quality("auto"),
  };
  for (const [name, request] of Object.entries(requests)) {
    // Many quick passes are estimated at more than a load of low priority may take here.
    const slow = request.skipMemoryCache().transform(...Array(30).fill(sharpen(10)));
    let wasCalled = false;
    working().then(() => wasCalled = true);
    const here = await slow.submit();
    assert.ok(!wasCalled, name);
    assert.deepEqual(await slow.priority("low").submit(), here, name);
    assert.ok(wasCalled, name);
  }
});

helperTest("a helper is used again until memory is trimmed", async ({ glide, load, helpers }) => {
  for (const width of [20, 30]) {
    assertPixel(await load(QUICK).width(width).asBitmap().submit(), 9, 9, [255, 0, 0, 255]);
  }
  assert.equal(helpers.length, 1);
  glide.trimMemory("running-low");
  await helpers[0].ended;
});

helperTest("an idle helper gives way to work that needs its memory", async ({ load, helpers }) => {
  const large = await flat(6900, 6900).png({ progressive: true, compressionLevel: 1 }).toBuffer();
  await load(QUICK).width(20).submit();
  await load(large).width(20).submit();
  assert.ok(helpers[0].killed);
}, { memory: { maxBytes: 500 * MIB } });

for (
  const [what, source] of [
    ["a drawing", ENDLESS],
    ["an ImageMagick decode", runLengthBmp(9000, 9000, [0, 0, 0])],
  ]
) {
  helperTest(`cancelling ${what} kills its helper`, async ({ load, working }) => {
    const leaving = new AbortController();
    const loading = load(source).submit({ signal: leaving.signal });
    const helper = await working();
    leaving.abort();
    await assert.rejects(loading, { code: "CANCELLED" });
    assert.deepEqual(await helper.ended, [null, "SIGKILL"]);
  }, { memory: { maxBytes: 4096 * MIB } });
}

helperTest("either deadline kills the helper", async ({ load, helpers }) => {
  for (const option of ["renderTimeout", "decodeTimeout"]) {
    await assert.rejects(load(ENDLESS)[option](700).submit(), {
      code: "TIMEOUT",
      message: new RegExp(option),
    });
    await helpers.at(-1).ended;
  }
  assert.equal(helpers.length, 2);
});

const VAST_TILE = '<svg width="99" height="99"><pattern id="p" width="12000" height="12000" ' +
  'patternUnits="userSpaceOnUse"><circle r="20000"/></pattern><circle r="99" fill="url(#p)"/></svg>';

helperTest("a drawing far over its estimate is served if the budget is large", async ({ load }) => {
  assert.equal((await load(urlOf(VAST_TILE)).submit()).width, 99);
}, { memory: { maxBytes: 4096 * MIB } });

helperTest("a drawing that outgrows its memory is stopped", async ({ load, helpers }) => {
  await assert.rejects(load(urlOf(VAST_TILE)).submit(), {
    code: "LIMIT_EXCEEDED",
    message: /stopped at \d+ MiB.*--memory/,
  });
  assert.ok(helpers.length > 0);
  assert.equal((await load(QUICK).width(20).submit()).width, 20);
}, { memory: { maxBytes: 512 * MIB } });

helperTest("what its codec cannot fit in the budget is refused at once", async (rig) => {
  const offsets = Array.from({ length: 1500 }, (_, index) => `<feOffset result="r${index}"/>`);
  for (
    const source of [
      urlOf(filtered(offsets.join(""))),
      await flat(600_000, 8, 4).png({ compressionLevel: 1 }).toBuffer(),
      await flat(5000, 5000).toColourspace("cmyk").jpeg({ progressive: true }).toBuffer(),
      runLengthBmp(9000, 9000, [0, 0, 0]),
    ]
  ) {
    await assert.rejects(rig.load(source).width(500).submit(), {
      code: "LIMIT_EXCEEDED",
      message: /needs about.*--memory/,
    });
  }
  assert.equal(rig.helpers.length, 0);
}, { memory: { maxBytes: 360 * MIB } });

Deno.test("a helper does not outlive a parent that is killed", async () => {
  // The helper shares the parent's output, which therefore closes only when both have ended.
  const code = `import { Glide } from "./mod.ts";
    const module = process.getBuiltinModule("node:child_process"), { fork } = module;
    module.fork = (path, args, options) => {
      const helper = fork(path, args, { ...options, stdio: [0, 1, 2, "ipc"] });
      const send = helper.send.bind(helper);
      helper.send = (message, done) => send(message, (error) => {
        done(error);
        if (!message.piece) return;
        console.log("working");
        setTimeout(() => process.kill(process.pid, "SIGKILL"), 500);
      });
      return helper;
    };
    await new Glide({ diskCache: false }).with().load(${JSON.stringify(ENDLESS)}).submit();`;
  const { stdout, signal } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", code],
    cwd: ROOT,
  }).output();
  assert.deepEqual([new TextDecoder().decode(stdout), signal], ["working\n", "SIGKILL"]);
});

Deno.test("a program ends by itself, and says once if it may not run a helper", async () => {
  const code = `import { Glide } from ${JSON.stringify(import.meta.resolve("../../../mod.ts"))};
    const onEvent = ({ type, message }) => type === "warning" && console.log(message);
    const request = new Glide({ diskCache: false, onEvent }).with().load(${JSON.stringify(QUICK)});
    for (const width of [20, 30]) console.log((await request.width(width).submit()).width);`;
  const run = (...flags) =>
    runDeno([
      ...["run", "--no-prompt", "--config=deno.json", "-R", "-E", "--allow-ffi", ...flags],
      `data:text/javascript,${encodeURIComponent(code)}`,
    ]);
  assert.deepEqual(await run(`--allow-run=${Deno.execPath()}`), ["20", "30"]);
  const [warning, ...widths] = await run();
  assert.match(warning, /without a helper.*--allow-run.*run on after a deadline/);
  assert.deepEqual(widths, ["20", "30"]);
});

helperTest(
  "a slow mapSharp is killed when its caller leaves, and a quick one needs no helper",
  async (rig) => {
    const photo = rig.load(await sharpOf(scenery(300, 200)).png().toBuffer());
    const local = mapSharp("local", (image) => image.clahe({ width: 100, height: 100 }));
    await photo.transform(local).submit();
    assert.equal(rig.helpers.length, 0);
    const leaving = new AbortController();
    const loading = photo.override(3000).fitCenter().transform(local).submit({
      signal: leaving.signal,
    });
    const helper = await rig.working();
    leaving.abort();
    await assert.rejects(loading, { code: "CANCELLED" });
    assert.deepEqual(await helper.ended, [null, "SIGKILL"]);
  },
  { memory: { maxBytes: 4096 * MIB } },
);

helperTest("a mapSharp that would pass maxPixels is refused before it runs", async ({ load }) => {
  for (
    const grow of [(image) => image.resize(90_000), (image) => image.affine([9000, 0, 0, 9000])]
  ) {
    await assert.rejects(load(quadrants(8, 8)).transform(mapSharp(`${grow}`, grow)).submit(), {
      code: "LIMIT_EXCEEDED",
      message: /a step.*maxPixels/,
    });
  }
});
