import assert from "node:assert/strict";
import { Hono } from "hono";
import { signUrl } from "../../proxy/mod.ts";
import { assertProblem, ROOT, startProxy, until } from "./support.ts";

const secret = "correct horse";

Deno.test("with a secret, only a URL signed for that route and those parameters is served", async () => {
  await using proxy = startProxy({ secret });
  const signed = signUrl("/image?url=photo.png&w=50", secret);
  assert.equal((await proxy.get(signed)).status, 200);
  assert.equal((await proxy.get(signUrl("/info?url=photo.png", secret))).status, 200);
  const refused = [
    "/image?url=photo.png&w=50",
    "/info?url=photo.png",
    "/image?url=photo.png&w=50&sig=",
    signed.slice(0, -1),
    signed.replace("w=50", "w=51"),
    signed.replace("&w=50", ""),
    `${signed}&blur=5`,
    `${signed}&w=50`,
    `${signed}&sig=other`,
    signUrl("/image?url=photo.png&w=50", "another secret"),
    signUrl("/image?url=photo.png", secret).replace("/image", "/info"),
    signUrl("/image?url=photo.png%26w%3D50", secret).replace("%26w%3D", "&w="),
  ];
  for (const path of refused) assertProblem(await proxy.get(path), 403, /sig/);
  assert.equal((await proxy.get("/healthz")).status, 200);
});

Deno.test("a signature survives a prefix, reordering and other escaping", async () => {
  await using proxy = startProxy({ secret, mount: (app) => new Hono().route("/cdn", app) });
  await Deno.copyFile(`${proxy.folder.pictures}/logo.png`, `${proxy.folder.pictures}/it's 猫.png`);
  const signed = new URL(signUrl("https://a.example/x/image?url=it's 猫.png&w=9", secret));
  const sig = signed.searchParams.get("sig");
  const path = `/cdn/image?sig=${sig}&w=%39&url=it%27s%20%e7%8c%ab.png`;
  assert.equal((await proxy.get(path)).status, 200);
});

Deno.test("any secret of a list signs, so that keys can be changed", async () => {
  await using proxy = startProxy({ secret: ["new", "old"] });
  const statusWith = async (key) => (await proxy.get(signUrl("/image?url=logo.png", key))).status;
  assert.deepEqual(await Promise.all(["new", "old", "older"].map(statusWith)), [200, 200, 403]);
});

Deno.test("an expiry caps max-age, cannot be changed, and ends a URL that was being served", async () => {
  await using proxy = startProxy({ secret });
  const inSeconds = (seconds) =>
    signUrl("/image?url=logo.png", secret, { expires: new Date(Date.now() + seconds * 1000) });
  assert.match((await proxy.get(inSeconds(100))).header("cache-control"), /max-age=[5-9]\d$/);
  const past = inSeconds(-1);
  assertProblem(await proxy.get(past), 403, /expired/);
  assertProblem(await proxy.get(past.replace("expires=", "expires=9")), 403, /signature/);
  assertProblem(await proxy.get(past.replace(/&expires=\d+/, "")), 403, /signature/);
  const brief = inSeconds(2);
  assert.equal((await proxy.get(brief)).status, 200);
  await until(async () => (await proxy.get(brief)).status === 403);
});

Deno.test("signUrl replaces an old signature, and refuses what it cannot sign", () => {
  const signed = signUrl("/image?url=a.png", secret);
  assert.equal(signUrl(signUrl("/image?url=a.png", "old"), secret), signed);
  assert.throws(() => signUrl("/image?url=a.png", ""), /empty secret/);
  assert.throws(() => signUrl("/image", secret), /needs a query/);
  assert.throws(() => signUrl("/image?url=a.png&bg=#fff", secret), /no fragment/);
  assert.throws(() => signUrl(signed, secret, { expires: new Date(NaN) }), /valid date/);
});

Deno.test("the test vectors in the docs are right", async () => {
  const docs = await Deno.readTextFile(`${ROOT}docs/proxy.md`);
  const vectors = [...docs.matchAll(/^url +(.+)\nmessage +(.+)\nsig +(.+)$/gm)];
  assert.equal(vectors.length, 3);
  const bytes = (text) => new TextEncoder().encode(text);
  const hmac = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", bytes("test-secret"), hmac, false, ["sign"]);
  for (const [, url, message, sig] of vectors) {
    const digest = await crypto.subtle.sign(hmac, key, bytes(message.replaceAll("\\n", "\n")));
    assert.equal(
      new Uint8Array(digest).toBase64({ alphabet: "base64url", omitPadding: true }),
      sig,
    );
    assert.equal(signUrl(url, "test-secret").split("sig=")[1], sig);
  }
});
