import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import sharp from "sharp";
import { BROWSER, FILES } from "../proxy/support.ts";
import { startOrigin } from "../support/origin.ts";
import { serve } from "./support.ts";

const ALL = ["--dialect", "imgproxy=/imgproxy,thumbor=/thumbor,ipx,next"];
const PATHS = {
  imgproxy: (source) => `/imgproxy/_/w:20/plain/${encodeURIComponent(source)}`,
  thumbor: (source) => `/thumbor/unsafe/20x0/${encodeURIComponent(source)}`,
  ipx: (source) => `/_ipx/w_20/${encodeURIComponent(source)}`,
  next: (source) => `/_next/image?w=20&url=${encodeURIComponent(source)}`,
};

const inEach = (proxy, source, read) =>
  Promise.all(Object.values(PATHS).map(async (path) => read(await proxy.get(path(source)))));

/** In minutes, since an origin's seconds count down. */
const lifetimes = (proxy, source) =>
  inEach(proxy, source, ({ header }) => {
    const seconds = /max-age=(\d+)/.exec(header("cache-control"))?.[1];
    return seconds ? Math.round(seconds / 60) : header("cache-control");
  });

const sayingOrigin = () =>
  startOrigin(({ url }) => {
    const said = url.split("/").at(-1);
    const headers = said ? { "cache-control": said } : {};
    return new Response(FILES["photo.png"], { headers, status: Number(said) || 200 });
  });

const [HOUR, DAY, YEAR] = [60, 1440, 525_600];

Deno.test("each dialect gives its own server's lifetimes, and keeps a private source private", async () => {
  await using origin = sayingOrigin();
  await using proxy = await serve(ALL);
  const said = (what) => lifetimes(proxy, origin.url(`/${what}`));
  assert.deepEqual(await lifetimes(proxy, "photo.png"), [YEAR, DAY, 1, 4 * HOUR]);
  assert.deepEqual(await said("max-age=0"), [YEAR, DAY, 0, 4 * HOUR]);
  assert.deepEqual(await said("max-age=36000"), [YEAR, DAY, 10 * HOUR, 10 * HOUR]);
  assert.deepEqual(await said("max-age=0,s-maxage=36000"), [YEAR, DAY, 0, 4 * HOUR]);
  assert.deepEqual(await said(""), [YEAR, DAY, 5, 4 * HOUR]);
  for (const what of ["private", "no-store"]) {
    assert.deepEqual(await said(what), Array(4).fill("no-store"));
  }
});

Deno.test("each server's own settings change its lifetimes", async () => {
  await using origin = sayingOrigin();
  const env = {
    IMGPROXY_CACHE_CONTROL_PASSTHROUGH: "true",
    IMGPROXY_TTL: "600",
    THUMBOR_MAX_AGE: "1200",
    IPX_FS_MAX_AGE: "1800",
    IPX_HTTP_MAX_AGE: "2400",
  };
  await using proxy = await serve([...ALL, "--min-ttl", "2m"], { env });
  assert.deepEqual(await lifetimes(proxy, "photo.png"), [10, 20, 30, 2]);
  assert.deepEqual(await lifetimes(proxy, origin.url("/")), [10, 20, 40, 2]);
  assert.deepEqual(await lifetimes(proxy, origin.url("/max-age=3600")), [HOUR, 20, HOUR, HOUR]);
  assert.doesNotMatch(proxy.output.stderr, /ignored/);
});

Deno.test("an origin's refusal is passed on, or is thumbor's 404", async () => {
  await using origin = sayingOrigin();
  await using proxy = await serve(ALL);
  const statuses = (said) => inEach(proxy, origin.url(`/${said}`), ({ status }) => status);
  for (const status of [401, 403, 404, 410, 451]) {
    assert.deepEqual(await statuses(status), [status, 404, status, status]);
  }
  assert.deepEqual(await statuses(501), [502, 502, 502, 502]);
  assert.equal((await proxy.load(origin.url("/403"))).status, 502);
});

/** A proxy that also has a picture with enough detail for a quality to show. */
async function withPhoto(env) {
  const proxy = await serve(ALL, { env });
  const noise = { type: "gaussian", mean: 128, sigma: 60 };
  const photo = sharp({ create: { width: 64, height: 64, channels: 3, noise } }).blur(1);
  for (const format of ["jpeg", "png"]) {
    writeFileSync(
      `${proxy.folder.pictures}/noise.${format}`,
      await photo.toFormat(format).toBuffer(),
    );
  }
  const bytesOf = async (path, headers) => {
    const { status, bytes, text } = await proxy.get(path, headers);
    assert.equal(status, 200, text);
    return bytes;
  };
  const factsOf = async (path, headers) => await sharp(await bytesOf(path, headers)).metadata();
  return { ...proxy, bytesOf, factsOf };
}

Deno.test("ipx's f_auto takes a format that the client names, and q makes a PNG's palette", async () => {
  await using proxy = await withPhoto();
  const oldSafari = { accept: "image/png,image/svg+xml,image/*;q=0.8,*/*;q=0.5" };
  const { format, hasAlpha } = await proxy.factsOf("/_ipx/f_auto/logo.png", oldSafari);
  assert.deepEqual([format, hasAlpha], ["png", true]);
  assert.equal((await proxy.factsOf("/_ipx/f_auto/logo.png", { accept: "*/*" })).format, "jpeg");
  for (const path of ["/_ipx/q_60/noise.png", "/_next/image?url=/noise.png&w=32&q=60"]) {
    assert.equal((await proxy.factsOf(path)).isPalette, true, path);
  }
  assert.equal((await proxy.factsOf("/_ipx/w_32/noise.png")).isPalette, false);
});

Deno.test("thumbor, ipx and Next.js write progressive JPEG, and imgproxy does not", async () => {
  await using proxy = await withPhoto();
  const isProgressive = async ({ bytes }) => (await sharp(bytes).metadata()).isProgressive;
  assert.deepEqual(await inEach(proxy, "noise.jpeg", isProgressive), [false, true, true, true]);
  for (const path of ["/_ipx/q_95/noise.jpeg", "/thumbor/unsafe/filters:quality(95)/noise.jpeg"]) {
    assert.equal((await proxy.factsOf(path)).chromaSubsampling, "4:2:0", path);
  }
});

Deno.test("each dialect writes AVIF and WebP at its own server's quality", async () => {
  await using proxy = await withPhoto({ THUMBOR_AUTO_WEBP: "1", THUMBOR_AUTO_AVIF: "1" });
  const assertSame = async (implied, named, headers) =>
    assert.deepEqual(await proxy.bytesOf(implied, headers), await proxy.bytesOf(named), implied);
  const imgproxy = (options) => `/imgproxy/_/${options}/plain/noise.png`;
  await assertSame(imgproxy("f:avif"), imgproxy("f:avif/q:63"));
  await assertSame(imgproxy("f:webp"), imgproxy("f:webp/q:79"));
  await assertSame("/_ipx/f_avif/noise.png", "/_ipx/f_avif&q_50/noise.png");
  const thumbor = (filters) => `/thumbor/unsafe/filters:${filters}/noise.png`;
  const [plain, avif] = ["/thumbor/unsafe/noise.png", thumbor("format(avif):quality(80)")];
  await assertSame(thumbor("format(avif)"), avif);
  await assertSame(plain, avif, { accept: "image/avif" });
  await assertSame(plain, thumbor("format(webp):quality(80)"), BROWSER);

  const pixelsOf = async (path) => await sharp(await proxy.bytesOf(path)).raw().toBuffer();
  assert.deepEqual(await pixelsOf(thumbor("format(webp):quality(100)")), await pixelsOf(plain));
  assert.notDeepEqual(await pixelsOf(thumbor("format(webp):quality(99)")), await pixelsOf(plain));
});
