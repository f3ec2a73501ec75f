import assert from "node:assert/strict";
import { Hono } from "hono";
import * as library from "../../mod.ts";
import { skipWithout } from "../support/needs.ts";
import { CHROMIUM, openBrowser } from "./browser.ts";
import { answerTo, startProxy } from "./support.ts";

Deno.test("the playground is off when signatures are required, or on request", async () => {
  for (const options of [{ secret: "key", playground: true }, { playground: false }]) {
    await using proxy = startProxy(options);
    assert.equal((await proxy.get("/")).status, 404);
    assert.equal((await proxy.get("/playground/code?url=photo.png")).status, 404);
  }
});

Deno.test("the Glide call that it shows makes the same bytes as the proxy", async () => {
  await using proxy = startProxy();
  const query = "url=photo.png&crop=100,0,300,200&rotate=90&w=40&h=40&fit=cover&gravity=0.5,1" +
    "&dpr=2&blur=1&tint=f80&overlay=logo.png&overlayScale=0.3&radius=4&pad=2&bg=navy&f=webp&q=50";
  const { code } = (await proxy.get(`/playground/code?${query}`)).json;
  const scope = { ...library, Glide: proxy.glide };
  const inFolder = code.replace(/"(\w+\.png)"/g, `"${proxy.folder.pictures}/$1"`);
  const run = new Function(
    ...Object.keys(scope),
    `return (async () => { ${inFolder} return image })()`,
  );
  assert.deepEqual(
    (await run(...Object.values(scope))).bytes,
    (await proxy.get(`/image?${query}`)).bytes,
  );
});

Deno.test("the playground in Chromium", {
  ignore: skipWithout("Chromium", CHROMIUM),
}, async (t) => {
  const hostile = `</script><img src=x onerror="document.title='owned'">.png`;
  await using proxy = startProxy({
    playground: { pictures: ["photo.png", "moving.gif", hostile] },
    presets: { tiny: "w=12" },
    mount: (app) => new Hono().route("/pics", app),
  });
  await using browser = await openBrowser({ permissions: ["clipboard-read", "clipboard-write"] });
  const { page, settled } = browser;
  const [faults, requested] = [[], []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => /Content.Security/.test(line.text()) && faults.push(line.text()));
  page.on("request", (request) => requested.push(request.url()));
  const text = async (id) => (await settled(), page.locator(`#${id}`).textContent());
  const press = async (locator, ...keys) => {
    await locator.focus();
    for (const key of keys) await page.keyboard.press(key);
  };
  const button = (name) => page.getByRole("button", { name, exact: true });
  const firstThumbnail = Promise.withResolvers();
  await page.route(/url=photo\.png&w=136/, (route) => firstThumbnail.resolve(route), { times: 1 });
  await page.goto(proxy.url("/pics"), { waitUntil: "domcontentloaded" });

  await t.step("thumbnails load one at a time, and hold up no result", async () => {
    await settled();
    assert.equal(requested.filter((url) => url.includes("w=136")).length, 1);
    const last = page.waitForResponse(/onerror.*w=136/);
    await (await firstThumbnail.promise).continue();
    await last;
  });

  await t.step("shows the result beside the original, with bytes, time and layer", async () => {
    assert.match(await text("original-facts"), /^400 × 200 · PNG · [\d.]+ k?B$/);
    assert.equal(await text("result-facts"), "640 × 640 · WEBP");
    assert.match(await text("bytes"), /^[\d.]+ k?B$/);
    assert.match(await text("time"), /^[\d.]+ ms$/);
    assert.equal(await text("layer"), "Local file");
    await press(button("Request again"), "Enter");
    assert.equal(await text("layer"), "Memory cache");
  });

  await t.step("every kind of control works by keyboard", async () => {
    await press(button("Reset"), "Enter");
    await press(button("moving.gif"), "Space");
    await press(page.getByRole("slider", { name: "Width" }), "ArrowRight", "ArrowRight");
    await press(page.getByRole("radio", { name: "auto" }), "ArrowRight", "ArrowRight");
    await press(page.getByRole("checkbox", { name: "grey" }), "Space");
    assert.equal(
      await text("url"),
      proxy.url("/pics/image?url=moving.gif&w=40&f=png&greyscale=true"),
    );
    assert.equal(await text("result-facts"), "40 × 27 · PNG");
  });

  await t.step("the three snippets can be copied", async () => {
    const copied = async (name) => {
      await press(button(name), "Enter");
      await button(name).filter({ hasText: "Copied" }).waitFor();
      return page.evaluate("navigator.clipboard.readText()");
    };
    assert.deepEqual((await (await answerTo(await copied("Copy the URL"))).image()).size, [40, 27]);
    assert.match(
      await copied("Copy the img tag"),
      /^<img src="\/pics\/image\?.*&amp;.*"\s+width="40"/,
    );
    assert.match(await copied("Copy the Glide call"), /\.width\(40\)\.transform\(greyscale\(\)\)/);
  });

  await t.step("its address brings the same controls back", async () => {
    await page.reload();
    assert.equal(await text("result-facts"), "40 × 27 · PNG");
  });

  await t.step("a failure is explained, and a name stays text", async () => {
    await press(button(hostile), "Enter");
    assert.match(await text("message"), /Could not load <\/script><img/);
    assert.equal(await page.title(), "Glide playground");
    await page.getByLabel("Path or URL").fill("logo.png");
    await page.keyboard.press("Enter");
    assert.deepEqual([await text("message"), await text("result-facts")], ["", "40 × 40 · PNG"]);
  });

  await t.step("it fits a phone, and needs nothing from elsewhere", async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 320);
    const outside = requested.filter((url) => !url.replace("blob:", "").startsWith(proxy.url()));
    assert.deepEqual([outside, faults], [[], []]);
  });
});
