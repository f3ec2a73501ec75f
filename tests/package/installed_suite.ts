// The package as users get it, on each runtime: deno task test:package. It takes the last commit.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import sharp from "sharp";
import { startS3 } from "../loaders/s3_server.ts";
import { pdf, QUADRANTS } from "../plugins/pdf/support.ts";
import { answerTo, FILES, spawnProgram, until } from "../proxy/support.ts";
import { freePort, startRedis } from "../stores/redis_server.ts";
import { heic } from "../support/formats/heif.ts";
import { startOrigin } from "../support/origin.ts";
import { ROOT } from "../support/script.ts";
import { tempDir } from "../support/temp_dir.ts";
import { attempt, fromNpm, newProject, run, withFirst } from "./project.ts";

const work = tempDir();
addEventListener("unload", work[Symbol.dispose]);
const [node, oldNode, bun] = [
  await fromNpm("node@24", work.path),
  await fromNpm("node@20", work.path),
  await fromNpm("bun@1", work.path),
];
const env = { ...withFirst(node), XDG_CACHE_HOME: work.join("caches") };
env.DENO_DIR = JSON.parse(await run([Deno.execPath(), "info", "--json"])).denoDir;
const RUNTIMES = {
  Deno: [Deno.execPath(), "run", "-A", "--unstable-no-legacy-abort"],
  Node: [node],
  Bun: [bun],
};
const BIN = "node_modules/.bin/glide";

const clone = work.join("clone");
await run(["git", "clone", "--quiet", ROOT, clone]);
const packed = await attempt(["npm", "pack", "--silent"], clone, env);
assert.deepEqual([packed.code, packed.stderr], [0, ""]);
const project = await newProject(work.join("project"), join(clone, packed.stdout), env);

const pictures = join(project, "pictures");
mkdirSync(pictures);
const grey = { data: new Uint8Array(64 * 64 * 4).fill(200), width: 64, height: 64 };
for (const [name, bytes] of Object.entries({ ...FILES, "photo.heic": await heic(grey) })) {
  writeFileSync(join(pictures, name), bytes);
}
for (const file of ["clip.mp4", "pictures/photo.bmp"]) {
  await run(["ffmpeg", "-v", "error", "-i", "pictures/photo.png", file], project);
}

const photoOrigin = () =>
  startOrigin(({ url }) => {
    const headers = { "cache-control": "public, max-age=3600" };
    if (url.endsWith("/photo.png")) return new Response(FILES["photo.png"], { headers });
    if (url.endsWith("/silent.png")) return new Response(new ReadableStream());
    if (!url.endsWith("/packed.png")) return new Response(null, { status: 404 });
    return new Response(gzipSync(FILES["photo.png"]), { headers: { "content-encoding": "gzip" } });
  });

async function widthAt(url) {
  const response = await fetch(url);
  const bytes = await response.bytes();
  assert.equal(response.status, 200, new TextDecoder().decode(bytes));
  return (await sharp(bytes).metadata()).width;
}

for (const [name, runtime] of Object.entries(RUNTIMES)) {
  Deno.test(`${name} loads every kind of model and format, and warns of nothing`, async () => {
    await using origin = photoOrigin();
    const command = [...runtime, "loads.js", origin.url(""), `http://127.0.0.1:${freePort()}/`];
    assert.deepEqual(await attempt(command, project, env), {
      code: 0,
      stdout: "loaded",
      stderr: "",
    });
  });

  Deno.test(`${name} serves a folder, a host and a bucket on PORT, and stops when told`, async () => {
    await using origin = photoOrigin();
    await using s3 = await startS3();
    await s3.put("photos");
    await s3.put("photos/a.png", FILES["photo.png"]);
    const port = freePort();
    const flags = "--dir pictures --allow-host 127.0.0.1 --allow-private --allow-bucket photos";
    const serve = () =>
      spawnProgram(
        [...runtime, BIN, "serve", ...flags.split(" "), "--cache-dir", `cache-${name}`],
        {
          cwd: project,
          env: {
            ...env,
            PORT: `${port}`,
            AWS_ENDPOINT_URL: s3.endpoint,
            AWS_ACCESS_KEY_ID: s3.owner.accessKeyId,
            AWS_SECRET_ACCESS_KEY: s3.owner.secretAccessKey,
          },
        },
      );
    await using proxy = serve();
    const base = await proxy.listening();
    assert.equal(base, `http://127.0.0.1:${port}`);
    const sources = ["photo.heic", "drawing.svg", origin.url("/photo.png"), "s3://photos/a.png"];
    for (const url of [...sources, ...sources]) {
      assert.equal(await widthAt(`${base}/image?${new URLSearchParams({ url, w: 20 })}`), 20);
    }
    const { header } = await answerTo(`${base}/image?url=photo.png&w=9`);
    const again = await fetch(`${base}/image?url=photo.png&w=9`, {
      headers: { "if-none-match": header("etag") },
    });
    assert.equal(again.status, 304);
    assert.equal((await answerTo(`${base}/image?url=missing.png`)).status, 404);
    assert.match((await answerTo(`${base}/info?url=photo.png`)).text, /"#[\da-f]{6}"/);
    assert.match((await answerTo(`${base}/metrics`)).text, /glide_renders_total \d/);
    assert.match((await answerTo(`${base}/`)).text, /playground/i);
    assert.match((await serve().ended).stderr, /it is in use/);

    if (name !== "Deno" && Deno.build.os === "linux") {
      assert.match(readFileSync(`/proc/${proxy.pid}/environ`, "utf8"), /MALLOC_ARENA_MAX=2/);
    }
    const { code, stdout, stderr } = await proxy.stop();
    assert.deepEqual([code, stderr.trim().split("\n").length], [0, 2], stderr);
    assert.equal(JSON.parse(stdout.split("\n")[0]).source, "photo.heic");
  });

  Deno.test(`${name} passes the tests of the commands, and keeps to its memory budget`, async () => {
    const GLIDE_COMMAND = JSON.stringify([...runtime, join(project, BIN)]);
    // The quick suite has run the others on Deno.
    const files = ["tests/commands/memory_suite.ts", ...name === "Deno" ? [] : ["tests/commands/"]];
    const test = [Deno.execPath(), "test", "-A", "--no-check", "--lock=tests/deno.lock"];
    await run([...test, ...files], ROOT, { ...env, GLIDE_COMMAND });
  });

  Deno.test(`${name} converts a folder once, and a pipe`, async () => {
    const command = [
      ...runtime,
      BIN,
      "convert",
      "pictures",
      "-o",
      name,
      "-w",
      "10,20",
      "--manifest",
    ];
    assert.match(await run(command, project, env), /^Converted 6 of 6/);
    assert.equal(readdirSync(join(project, name)).length, 13);
    assert.match(await run(command, project, env), /6 up to date/);
    const piped = 'cat pictures/photo.heic | "$@" convert - -o - -f png | cat >piped.png';
    await run(["sh", "-c", piped, "sh", ...runtime, BIN], project, env);
    assert.equal((await sharp(readFileSync(join(project, "piped.png"))).metadata()).width, 64);
  });
}

Deno.test("Node shrinks JPEGs under a limit on its address space", async () => {
  const code = `import { Glide } from "@glide-deno/glide";
    const load = (model) => Glide.with().load(model).diskCacheStrategy("none");
    const { bytes } = await load("pictures/photo.png").override(2000).centerCrop().format("jpeg").submit();
    const all = await Promise.all([1, 2, 3, 4].map((n) => load(bytes).signature("s" + n).width(99).submit()));
    console.log(all.map(({ width }) => width).join());`;
  const limited = ["sh", "-c", 'ulimit -v 4000000 && exec "$@"', "sh"];
  const command = [...limited, ...RUNTIMES.Node, "--input-type=module", "--eval", code];
  assert.deepEqual(await attempt(command, project, env), {
    code: 0,
    stdout: "99,99,99,99",
    stderr: "",
  });
});

Deno.test("each runtime names the PDF package until it is installed, and then draws a page", async () => {
  const other = await newProject(work.join("with-pdf"), join(clone, packed.stdout), env);
  writeFileSync(join(other, "a.pdf"), pdf([{}, { content: QUADRANTS }]));
  const draw = (runtime) => attempt([...runtime, "pdf.js"], other, env);
  for (const runtime of Object.values(RUNTIMES)) {
    assert.match((await draw(runtime)).stdout, /^.*npm install @hyzyla\/pdfium.*$/);
  }
  await run(["npm", "install", "--no-audit", "--prefer-offline", "@hyzyla/pdfium"], other, env);
  for (const runtime of Object.values(RUNTIMES)) {
    assert.deepEqual(await draw(runtime), { code: 0, stdout: "255,0,0,255", stderr: "" });
  }
});

Deno.test("what one runtime stores on disk or in Redis, the others find", async () => {
  await using origin = photoOrigin();
  await using redis = await startRedis();
  const runtimes = Object.values(RUNTIMES);
  for (const store of ["shared-cache", redis.url]) {
    const layer = (runtime, width) =>
      run([...runtime, "cached.js", store, origin.url("/photo.png"), `${width}`], project, env);
    for (const [index, writer] of runtimes.entries()) {
      assert.equal(await layer(writer, 10 + index), index ? "data-disk-cache" : "remote");
      assert.equal(await layer(runtimes.at(index - 1), 10 + index), "resource-disk-cache");
    }
  }
  assert.equal(origin.requests.length, 2);
});

Deno.test("the store contract runs in each runtime's test runner", async () => {
  const runners = [[Deno.execPath(), "test", "-A", "--no-check"], [node, "--test"], [bun, "test"]];
  for (const runner of runners) {
    const { code, stdout, stderr } = await attempt([...runner, "./contract.js"], project, env);
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout + stderr, /1 passed|pass [1-9]|1 pass/);
  }
});

Deno.test("the package has types that need no Deno, can be required, and holds no tests", async () => {
  await run([Deno.execPath(), "check", "typed.ts"], project, env);
  await run(["npm", "install", "--no-audit", "typescript@7", "@types/node@24"], project, env);
  const options = "--noEmit --strict --module nodenext --target esnext --types node".split(" ");
  for (const program of ["typed.ts", "typed_without_plugins.ts"]) {
    await run(["npx", "tsc", ...options, program], project, env);
  }
  const required = await run([node, "-p", 'require("@glide-deno/glide").Glide.name'], project, env);
  assert.equal(required, "Glide");
  const files = readdirSync(join(project, "node_modules/@glide-deno/glide"), { recursive: true });
  assert.deepEqual(files.filter((name) => /_test\.|\bbench\b|\bdeploy\b/.test(name)), []);
});

Deno.test("an older Node, and the bridge away from Deno, say what they need", async () => {
  const command = await attempt([oldNode, BIN, "serve"], project, env);
  assert.match(command.stderr, /^glide: [^\n]*needs Node 24[^\n]*$/);
  const evaluate = async (runtime, code) =>
    await run(
      [runtime, "-e", `${code}.catch((error) => console.log(error.message))`],
      project,
      env,
    );
  for (const entry of ["", "/proxy"]) {
    assert.match(await evaluate(oldNode, `import("@glide-deno/glide${entry}")`), /^.*Node 24.*$/);
  }
  const bridge = `Promise.all([import("@glide-deno/glide"), import("@glide-deno/glide/android")])
    .then(([{ Glide }, { AndroidBridge }]) => new AndroidBridge({ token: "t".repeat(32) })
    .handler(new Glide({ diskCache: false })))`;
  assert.match(await evaluate(node, bridge), /^.*needs Deno.*$/);
});

Deno.test("from a git URL, npx glide works", async () => {
  const other = await newProject(work.join("from-git"), `git+file://${clone}`, env);
  const heicFile = join(pictures, "photo.heic");
  await run(["npx", "--no", "glide", "convert", heicFile, "-o", "a.png", "-w", "20"], other, env);
  assert.equal((await sharp(join(other, "a.png")).metadata()).width, 20);
});

Deno.test("the tarball of deno pack works on every runtime", async () => {
  const tarball = work.join("deno.tgz");
  await run([Deno.execPath(), "pack", "--quiet", "--allow-dirty", "--output", tarball], clone, env);
  const other = await newProject(work.join("from-deno-pack"), tarball, env);
  const main = "node_modules/@glide-deno/glide/proxy/main.js";
  for (const cli of [[...RUNTIMES.Deno, "npm:@glide-deno/glide/cli"], [node, main], [bun, main]]) {
    const flags = ["--port", "0", "--dir", pictures, "--disk-cache", "0"];
    await using proxy = spawnProgram([...cli, "serve", ...flags], { cwd: other, env });
    const base = await proxy.listening();
    assert.equal(await widthAt(`${base}/image?url=photo.heic&w=20`), 20);
    assert.match((await answerTo(`${base}/`)).text, /<style>.+<script type="module">.+/s);
  }
});

Deno.test("a Deno project can link the clone, and Deno can install its command", async () => {
  const linked = work.join("linked");
  mkdirSync(linked);
  cpSync(join(pictures, "photo.heic"), join(linked, "photo.heic"));
  writeFileSync(join(linked, "deno.json"), '{ "links": ["../clone"] }');
  await sharp(FILES["photo.png"]).toFile(join(linked, "photo.jpg"));
  // The README's first program, as it stands there.
  const program = /```[jt]s\n(.*?)```/s.exec(readFileSync(join(clone, "README.md"), "utf8"))[1];
  writeFileSync(join(linked, "try.ts"), program);
  await run([Deno.execPath(), "run", "-A", "try.ts"], linked, env);
  assert.equal((await sharp(join(linked, "thumbnail.webp")).metadata()).format, "webp");

  const install = "install --global --name glide --config deno.json -A proxy/main.ts".split(" ");
  await run([Deno.execPath(), ...install], clone, { ...env, DENO_INSTALL_ROOT: linked });
  await run([join(linked, "bin/glide"), "convert", "photo.heic", "-o", "a.png"], linked, env);
  assert.equal((await sharp(join(linked, "a.png")).metadata()).width, 64);
});

Deno.test("the demo downloads nothing that only tests need", async () => {
  const DENO_DIR = work.join("new-deno");
  await run([Deno.execPath(), "task", "demo", "--help"], clone, { ...env, DENO_DIR });
  const fetched = readdirSync(join(DENO_DIR, "npm"))
    .flatMap((registry) => readdirSync(join(DENO_DIR, "npm", registry)));
  const { scopes } = JSON.parse(readFileSync(join(clone, "deno.json"), "utf8"));
  const forTests = Object.keys(scopes["./"]);
  assert.ok(fetched.includes("sharp") && forTests.includes("fast-check"));
  // After a test run that did not name tests/deno.lock: deno task lock
  assert.deepEqual(forTests.filter((name) => fetched.includes(name)), []);
});

Deno.test("the Dockerfile's command and health check work, as its user", async () => {
  const file = readFileSync(join(clone, "Dockerfile"), "utf8");
  const list = (name) => JSON.parse(new RegExp(`^${name} .*?(\\[.*)$`, "m").exec(file)[1]);
  const variables = /^ENV (.*)/m.exec(file)[1].split(" ").map((pair) => pair.split("="));
  const [user, group] = /^USER (\d+):(\d+)/m.exec(file).slice(1);
  // No container: the image's folders, address and Node are replaced by ours.
  using cache = tempDir();
  await Deno.chown(cache.path, Number(user), Number(group));
  await Deno.chmod(work.path, 0o755);
  cpSync(node, work.join("bin/node"));
  const ours = { GLIDE_HOST: "127.0.0.1", GLIDE_DIR: pictures, GLIDE_CACHE_DIR: cache.path };
  const settings = { ...Object.fromEntries(variables), ...ours, PORT: `${freePort()}` };
  const options = { env: { ...withFirst(work.join("bin/node")), ...settings } };
  const isHealthy = async () => (await attempt(list("HEALTHCHECK"), "/", options.env)).code === 0;
  assert.equal(await isHealthy(), false);
  await using proxy = spawnProgram([
    ...["setpriv", `--reuid=${user}`, `--regid=${group}`, "--clear-groups"],
    ...[list("ENTRYPOINT")[0].replace("/app", project), ...list("CMD")],
  ], { ...options, cwd: "/" });
  assert.equal(await widthAt(`${await proxy.listening()}/image?url=photo.heic&w=20`), 20);
  assert.equal(await isHealthy(), true);
  assert.equal((await proxy.stop()).code, 0);
});

Deno.test("systemd accepts the unit, and its command serves signed URLs behind nginx", async () => {
  const [port, front] = [freePort(), freePort()];
  const unit = readFileSync(join(clone, "deploy/glide.service"), "utf8")
    .replaceAll("/opt/glide", project).replace("/srv/pictures", pictures).replace("8000", port);
  writeFileSync(work.join("glide.service"), unit);
  const verdict = await attempt(["systemd-analyze", "verify", work.join("glide.service")]);
  assert.deepEqual(verdict, { code: 0, stdout: "", stderr: "" });
  const signing = { ...env, GLIDE_SECRET: "s".repeat(32) };
  await using proxy = spawnProgram(/^ExecStart=(.*)/m.exec(unit)[1].split(" "), { env: signing });
  await proxy.listening();

  const site = readFileSync(join(clone, "deploy/nginx.conf"), "utf8")
    .replace("8000", port).replace("listen 80", `listen 127.0.0.1:${front}`);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${work.join(name)};`).join("");
  const main = `daemon off; pid ${work.join("nginx.pid")}; error_log stderr notice; events {}`;
  writeFileSync(work.join("nginx.conf"), `${main} http { access_log off; ${folders} ${site} }`);
  await using nginx = spawnProgram(["nginx", "-e", "stderr", "-c", work.join("nginx.conf")]);
  await until(() => /start worker process/.test(nginx.output.stderr) || nginx.output.code);
  cpSync(join(pictures, "photo.png"), join(pictures, "a b+c&d.png"));
  const path = `/image?${new URLSearchParams({ url: "a b+c&d.png", w: 20 })}`;
  const signed = await run([node, BIN, "sign", path], project, signing);
  assert.equal(await widthAt(`http://127.0.0.1:${front}/img${signed}`), 20);
  for (const [hidden, status] of [[`/img${path}`, 403], ["/img/metrics", 404], ["/metrics", 404]]) {
    assert.equal((await answerTo(`http://127.0.0.1:${front}${hidden}`)).status, status);
  }
});
