import assert from "node:assert/strict";
import { answerTo, FILES, pictureFolder, ROOT, spawnDeno, task } from "../proxy/support.ts";
import { startOrigin } from "../support/origin.ts";

const serve = (args, env) =>
  spawnDeno(["run", "-A", `${ROOT}proxy/main.ts`, "serve", "--disk-cache=0", ...args], { env });

Deno.test("serve takes flags as people type them, and warns of a variable that it does not know", async () => {
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  await using server = serve([
    ...["-p", "0", "--allow-host", origin.url("/"), "--allow-private"],
    ...["--cors", "http://localhost:3000/", "--max-age", "30d", "--timeout", "30s"],
  ], { GLIDE_AVIF: "TRUE", GLIDE_SECRET_KEY: "hunter2" });
  const answer = await answerTo(`${await server.listening()}/image?url=${origin.url("/a")}&w=16`, {
    accept: "image/avif,image/webp",
    origin: "http://localhost:3000",
  });
  assert.deepEqual(
    ["content-type", "cache-control", "access-control-allow-origin"].map(answer.header),
    ["image/avif", "public, max-age=2592000", "http://localhost:3000"],
  );
  assert.match(server.output.stderr, /GLIDE_SECRET_KEY is not a setting.*mean GLIDE_SECRET\?/);
  assert.doesNotMatch(server.output.stderr, /hunter2/);
});

Deno.test("the serve task speaks dialects, set up by their own variables", async () => {
  using folder = pictureFolder();
  await using origin = startOrigin(() => new Response(FILES["photo.png"]));
  const env = {
    IMGPROXY_LOCAL_FILESYSTEM_ROOT: folder.pictures,
    IMGPROXY_ALLOWED_SOURCES: "local://,s3://photos/",
    IMGPROXY_WORKERS: "4",
    AWS_ENDPOINT_URL: origin.url(),
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "id",
    AWS_SECRET_ACCESS_KEY: "key",
  };
  await using server = task("serve", [
    ...["--port=0", "--disk-cache=0", "--origin", `127.0.0.1:${origin.port}`],
    ...["--dialect", "imgproxy", "--dialect", "next,thumbor=old"],
  ], { env });
  const base = await server.listening();
  const sizes = {
    "/_/w:16/plain/local:///logo.png": [16, 16],
    "/_/w:16/plain/s3://photos/a.png": [16, 8],
    "/old/unsafe/16x0/a.png": [16, 8],
    "/_next/image?url=%2F_next%2Fstatic%2Fmedia%2Fa.png&w=16&q=75": [16, 8],
  };
  for (const [path, size] of Object.entries(sizes)) {
    assert.deepEqual((await (await answerTo(base + path)).image()).size, size);
  }
  assert.match(server.output.stderr, /ignored: IMGPROXY_WORKERS\n/);
});

Deno.test("a typo, a host with a query or an open dialect beside a secret stops the start", async () => {
  const cases = [
    [["--alow-host", "a.test"], /did you mean --allow-host\?/],
    [["--allow-host", "https://a.test/?pictures"], /An allowed host must be/],
    [["--dir", ".", "--dialect", "ipx", "--secret", "s"], /unsigned URLs/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await serve(["--port=0", ...args]).ended;
    assert.equal(code, 2);
    assert.match(stderr, message);
  }
});
