import assert from "node:assert/strict";
import { SourceRules } from "../../mod.ts";
import { isPublicAddress } from "../../loaders/guard/addresses.ts";
import { GuardedConnections } from "../../loaders/guard/guarded_connections.ts";
import { parseHostPattern } from "../../loaders/guard/host_pattern.ts";
import { NetworkGuard } from "../../loaders/guard/network_guard.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp_dir.ts";
import { BLUE, colourOf, movableClock, newGlide, RED, redirect } from "./helpers.ts";

const FORBIDDEN = { code: "FORBIDDEN" };
const loopback = () => ["127.0.0.1"];

/** What `resolve` says of some text. Nothing is looked up or dialled. */
function verdict(options, text) {
  try {
    return new SourceRules(options).resolve(text) && "allowed";
  } catch (error) {
    return error.code;
  }
}

Deno.test("with no options, nothing is allowed", () => {
  for (const text of ["http://a.test/a.png", "a.png", "s3://b/k", "file:///a.png", "data:,a"]) {
    assert.equal(verdict({}, text), "FORBIDDEN", text);
  }
});

Deno.test("a host must match a pattern, however it is written", () => {
  const options = {
    allowHosts: ["A.test", "*.b.test", "c.test:8443", "d.test:443", "bücher.test"],
  };
  for (
    const host of [
      "a.test",
      "A.TEST.:81",
      "x.y.b.test",
      "c.test:8443",
      "d.test",
      "xn--bcher-kva.test",
      "x@a.test",
    ]
  ) assert.equal(verdict(options, `https://${host}/a.png`), "allowed", host);
  for (
    const host of [
      "x.a.test",
      "xa.test",
      "a.test.x",
      "b.test",
      "xb.test",
      "c.test",
      "d.test:80",
      "a.test@x.test",
      "x.test\\@a.test",
      "x.test#.b.test",
      "x.test?a.test",
    ]
  ) assert.equal(verdict(options, `https://${host}/a.png`), "FORBIDDEN", host);
  assert.equal(verdict({ allowHosts: ["*"] }, "http://x.test:1/"), "allowed");
  assert.equal(verdict({ allowHosts: ["*:443"] }, "http://x.test/"), "FORBIDDEN");
  assert.equal(verdict({ allowHosts: ["::1"], allowPrivate: true }, "http://[0::1]/"), "allowed");
});

Deno.test("malformed options and text are refused", () => {
  for (
    const host of [
      "",
      "*.",
      "*a.test",
      "a.*.test",
      ".a.test",
      "https://a.test",
      "a.test/x?y",
      "a.test/x/../y",
      "a.test/*/x",
      "a.test,b.test",
      "a.test:99999",
      7,
    ]
  ) {
    assert.throws(
      () => new SourceRules({ allowHosts: [host] }),
      { code: "INVALID_OPTION" },
      `${host}`,
    );
  }
  for (
    const options of [{ allowHosts: "a.test" }, { allowPrivate: "false" }, { directory: "" }, {
      allowBuckets: ["a/b"],
    }, { resolver: 1 }]
  ) {
    assert.throws(() => new SourceRules(options), { code: "INVALID_OPTION" });
  }
  const options = { allowHosts: ["*"], directory: ".", allowBuckets: ["b"] };
  for (
    const text of [
      "",
      " ",
      undefined,
      "a\0.png",
      "ht\ttp://a.test",
      "http://",
      "//a.test/a",
      "s3://b",
      "s3://b/",
    ]
  ) {
    assert.equal(verdict(options, text), "INVALID_OPTION", text);
  }
});

Deno.test("only addresses on the open internet are public", () => {
  for (
    const address of [
      "0.0.0.0",
      "0.1.2.3",
      "10.0.0.1",
      "100.64.0.1",
      "127.8.8.8",
      "169.254.0.1",
      "172.31.0.1",
      "192.0.0.1",
      "192.168.0.1",
      "198.18.0.1",
      "224.0.0.1",
      "240.0.0.1",
      "255.255.255.255",
      "::",
      "::1",
      "::7f00:1",
      "::ffff:127.0.0.1",
      "64:ff9b::a00:1",
      "64:ff9b:1::1",
      "2002:7f00:1::",
      "2001::1",
      "2001:db8::1",
      "fc00::1",
      "fe80::1%lo",
      "fec0::1",
      "ff02::1",
      "a.test",
      "",
    ]
  ) assert.equal(isPublicAddress(address), false, address);
  for (const address of ["11.0.0.1", "172.32.0.1", "2a00::1", "64:ff9b::b00:1"]) {
    assert.equal(isPublicAddress(address), true, address);
  }
});

Deno.test("a loopback address is refused in every spelling, even for an allowed host", () => {
  for (
    const host of [
      "127.0.0.1",
      "127.1",
      "2130706433",
      "0x7f.1",
      "0177.0.0.1",
      "127.0.0.1.",
      "１２７。0。0。1",
      "%31%32%37.0.0.1",
      "0",
      "[::1]",
      "[::ffff:7f00:1]",
    ]
  ) {
    assert.equal(verdict({ allowHosts: ["*"] }, `http://${host}/`), "FORBIDDEN", host);
    assert.equal(verdict({ allowHosts: ["*"], allowPrivate: true }, `http://${host}/`), "allowed");
  }
});

Deno.test("a name with a private address is refused before anything is dialled", async () => {
  await using origin = startOrigin(() => new Response(RED));
  await using glide = newGlide();
  for (const [host, resolver] of [["a.test", loopback], ["localhost", undefined]]) {
    const model = new SourceRules({ allowHosts: ["*"], resolver }).resolve(
      `http://${host}:${origin.port}/`,
    );
    const error = await glide.with().load(model).submit().catch((e) => e);
    assert.equal(error.code, "FORBIDDEN");
    assert.doesNotMatch(error.message, /127\.0/);
  }
  assert.equal(origin.requests.length, 0);
});

Deno.test("the resolver's answer is dialled, and its connection serves no stricter rules", async () => {
  await using origin = startOrigin(() => new Response(RED));
  await using glide = newGlide();
  const asked = [];
  const options = { allowHosts: ["a.test"], resolver: (name) => asked.push(name) && loopback() };
  const url = `http://a.test:${origin.port}/`;
  await glide.with().load(new SourceRules({ ...options, allowPrivate: true }).resolve(url))
    .submit();
  assert.deepEqual([asked, origin.requests[0].url], [["a.test"], url]);
  await assert.rejects(
    glide.with().load(new SourceRules(options).resolve(url)).submit(),
    FORBIDDEN,
  );
  assert.equal(origin.requests.length, 1);
});

Deno.test("a resolver that finds nothing, fails or hangs is a network failure", async () => {
  await using glide = newGlide();
  for (
    const [resolver, code, message] of [
      [() => [], "NETWORK", /DNS/],
      [() => Promise.reject(new Error("no server")), "NETWORK", /DNS/],
      [() => new Promise(() => {}), "TIMEOUT", /idle/],
    ]
  ) {
    const model = new SourceRules({ allowHosts: ["*"], resolver }).resolve("http://a.test/");
    await assert.rejects(glide.with().load(model).timeout(100).submit(), { code, message });
  }
});

Deno.test("a redirect to a host that is not allowed is refused", async () => {
  await using other = startOrigin(() => new Response(RED));
  await using origin = startOrigin(() => redirect(other.url()));
  await using glide = newGlide();
  const rules = new SourceRules({ allowHosts: [`127.0.0.1:${origin.port}`], allowPrivate: true });
  await assert.rejects(glide.with().load(rules.resolve(origin.url())).submit(), FORBIDDEN);
  assert.deepEqual([origin.requests.length, other.requests.length], [1, 0]);
});

Deno.test("every request of a guard checks its address, as each redirect does", async () => {
  await using origin = startOrigin(() => new Response(null));
  // One spelling of the server's address plays the public address here, and another the private.
  const names = {
    "good.test": ["127.0.0.1"],
    "bad.test": ["::ffff:127.0.0.1"],
    "mixed.test": ["127.0.0.1", "::ffff:127.0.0.1"],
  };
  const guard = new NetworkGuard(
    [parseHostPattern("*")],
    (a) => a === "127.0.0.1",
    (name) => names[name],
  );
  const connections = new GuardedConnections();
  const send = (host) =>
    connections.send(guard, {
      method: "GET",
      url: new URL(`http://${host}:${origin.port}`),
      headers: {},
      signal: new AbortController().signal,
    });
  (await send("good.test")).close();
  for (const host of ["bad.test", "mixed.test", "[::ffff:127.0.0.1]"]) {
    await assert.rejects(send(host), FORBIDDEN);
  }
  assert.equal(origin.requests.length, 1);
  connections.close();
});

Deno.test("what a trusted load cached never answers a guarded one, yet invalidate drops both", async () => {
  using dir = tempDir();
  await using origin = startOrigin(() => new Response(RED));
  await using glide = newGlide({ diskCache: { directory: dir.join("cache") } });
  Deno.writeFileSync(dir.join("a.png"), RED);
  const options = { allowHosts: ["127.0.0.1"], allowPrivate: true, directory: dir.path };
  const layerOf = async (model) => (await glide.with().load(model).execute()).dataSource;
  for (
    const [plain, text, source] of [[origin.url(), origin.url(), "remote"], [
      dir.join("a.png"),
      "/a.png",
      "local",
    ]]
  ) {
    const guarded = () => new SourceRules(options).resolve(text);
    for (const purged of [plain, guarded(), plain]) {
      assert.deepEqual([await layerOf(plain), await layerOf(guarded())], [source, source]);
      assert.equal(await layerOf(guarded()), "memory-cache");
      await glide.invalidate(purged);
    }
  }
});

Deno.test("no path, symlink or scheme leads outside the folder or to a dotfile", async () => {
  using dir = tempDir();
  for (const folder of ["public/sub", "public/.git", "public-2"]) {
    Deno.mkdirSync(dir.join(folder), { recursive: true });
  }
  for (const file of ["secret.png", "public-2/a.png", "public/.a.png", "public/.git/a.png"]) {
    Deno.writeFileSync(dir.join(file), BLUE);
  }
  Deno.writeFileSync(dir.join("public/sub/a b..png"), RED);
  const links = {
    "out.png": "../secret.png",
    "up": "..",
    "twin": "../public-2",
    "dot.png": ".a.png",
    "in.png": "sub/a b..png",
    "loop": "loop",
  };
  for (const [name, target] of Object.entries(links)) {
    Deno.symlinkSync(target, dir.join("public", name));
  }
  Deno.symlinkSync("public", dir.join("current"));
  await using glide = newGlide();
  const rules = new SourceRules({ directory: dir.join("current") });
  const load = async (text) => await glide.with().load(rules.resolve(text)).submit();
  const asFile = async (text) => await glide.with().load(rules.resolve(text)).asFile().submit();

  for (const text of ["sub/a b..png", "/sub/a b..png", "./sub//a b..png", "in.png"]) {
    assert.equal(await colourOf(load(text)), "red");
  }
  const refusals = {
    FORBIDDEN: [
      "../secret.png",
      "/sub/../../secret.png",
      "sub\\..\\..\\secret.png",
      ".a.png",
      ".git/a.png",
      "out.png",
      "up/secret.png",
      "up/missing.png",
      "twin/a.png",
      "dot.png",
      `file://${dir.path}/secret.png`,
      " FILE:../secret.png",
    ],
    NOT_FOUND: [
      "missing.png",
      "%2e%2e/secret.png",
      "sub",
      "/",
      "loop",
      "in.png/x",
      "x".repeat(5000),
    ],
  };
  for (const [code, texts] of Object.entries(refusals)) {
    for (const text of texts) {
      for (
        const error of await Promise.all([load, asFile].map((get) => get(text).catch((e) => e)))
      ) {
        assert.equal(error.code, code, text);
        assert.ok(!error.message.includes(dir.path), error.message);
      }
    }
  }
  await assert.rejects(load(dir.join("secret.png")), { code: "NOT_FOUND" });
});

Deno.test("a cached file that becomes a symlink to the outside is refused", async () => {
  using dir = tempDir();
  using clock = movableClock();
  Deno.mkdirSync(dir.join("public"));
  Deno.writeFileSync(dir.join("public/a.png"), RED);
  await using glide = newGlide();
  const request = glide.with().load(
    new SourceRules({ directory: dir.join("public") }).resolve("a.png"),
  );
  await request.submit();
  Deno.renameSync(dir.join("public/a.png"), dir.join("a.png"));
  Deno.symlinkSync("../a.png", dir.join("public/a.png"));
  clock.advance(1);
  await assert.rejects(request.submit(), FORBIDDEN);
});

Deno.test("only the given buckets can be named", () => {
  assert.equal(verdict({ allowBuckets: ["b"] }, "s3://b/a b.png"), "allowed");
  for (const text of ["s3://c/k", "s3://bb/k", "s3://b/../c/k", "s3://b/x/./k"]) {
    assert.equal(verdict({ allowBuckets: ["b"] }, text), "FORBIDDEN", text);
  }
});
