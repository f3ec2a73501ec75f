import assert from "node:assert/strict";
import { SourceRules } from "../../mod.ts";
import { s3Plugin } from "../../loaders/s3.ts";
import { objectUrl, settingsFrom } from "../../loaders/s3/settings.ts";
import { skipWithout } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp_dir.ts";
import { BLUE, colourOf, movableClock, newGlide, RED, redirect, runScript } from "./helpers.ts";
import { startS3, VERSITYGW } from "./s3_server.ts";

// The developer's own settings must not reach these tests.
for (const name of Object.keys(Deno.env.toObject())) {
  if (name.startsWith("AWS_")) Deno.env.delete(name);
}

const KEYS = { accessKeyId: "id", secretAccessKey: "secret" };

Deno.test(
  "against a server that checks signatures",
  { ignore: skipWithout("versitygw", VERSITYGW) },
  async (t) => {
    await using s3 = await startS3();
    const { owner } = s3;
    const stranger = await s3.addUser("stranger");
    await s3.put("photos");
    await s3.put("photos/a.png", RED, { "cache-control": "max-age=60" });
    const glideAs = (credentials) =>
      newGlide({ plugins: [s3Plugin({ endpoint: s3.endpoint, credentials })] });
    await using glide = glideAs(owner);
    const load = (model) => glide.with().load(model);

    await t.step("a key is literal in a string, and percent-encoded in a URL", async () => {
      for (
        const key of ["a b/à 猫.png", "a+b=c&d.png", "50%25 #1?.png", "(it's)*!.png"]
      ) {
        await s3.put(`photos/${key}`, RED);
        assert.equal(await colourOf(load(`s3://photos/${key}`).submit()), "red", key);
        const url = new URL(`s3://photos/${encodeURIComponent(key)}`);
        assert.equal((await load(url).execute()).dataSource, "memory-cache");
      }
    });

    await t.step("an expired object is revalidated by its ETag", async () => {
      using clock = movableClock();
      const request = load(
        new SourceRules({ allowBuckets: ["photos"] }).resolve("s3://photos/a.png"),
      );
      await request.submit();
      clock.advance(61);
      const { revalidated, dataSource } = await request.execute();
      assert.deepEqual([revalidated, dataSource], [true, "memory-cache"]);
      await s3.put("photos/a.png", BLUE);
      clock.advance(61);
      assert.equal(await colourOf(request.submit()), "blue");
    });

    await t.step("a missing key and a missing bucket are told apart", async () => {
      await assert.rejects(load("s3://photos/none").submit(), {
        code: "NOT_FOUND",
        message: /no such key/,
      });
      await assert.rejects(load("s3://none/a.png").submit(), {
        code: "NOT_FOUND",
        message: /no such bucket/,
      });
    });

    await t.step("each denial names its remedy", async () => {
      for (
        const [credentials, message] of [
          [{ ...owner, secretAccessKey: "wrong" }, /AWS_SECRET_ACCESS_KEY/],
          [{ ...owner, accessKeyId: "AKIAWRONG" }, /AWS_ACCESS_KEY_ID/],
          [() => Promise.resolve(stranger), /s3:GetObject/],
        ]
      ) {
        await using denied = glideAs(credentials);
        await assert.rejects(denied.with().load("s3://photos/a.png").submit(), {
          code: "FORBIDDEN",
          status: 403,
          message,
        });
      }
    });

    await t.step("the wrong region is corrected, and so is a lack of keys", async () => {
      for (
        const [options, message] of [
          [{ credentials: owner, region: "eu-west-1" }, /AWS_REGION=us-east-1/],
          [{}, /no credentials were found/],
        ]
      ) {
        await using wrong = newGlide({
          plugins: [s3Plugin({ endpoint: s3.endpoint, ...options })],
        });
        await assert.rejects(wrong.with().load("s3://photos/a.png").submit(), { message });
      }
    });

    await t.step("the standard environment variables are enough", async () => {
      const output = await runScript(
        `import { s3Plugin } from "${import.meta.resolve("../../loaders/s3.ts")}";
      glide.Glide.init({ diskCache: false, plugins: [s3Plugin()] });
      console.log((await glide.Glide.with().load("s3://photos/a.png").submit()).width);`,
        {
          env: {
            AWS_ENDPOINT_URL: s3.endpoint,
            AWS_ACCESS_KEY_ID: owner.accessKeyId,
            AWS_SECRET_ACCESS_KEY: owner.secretAccessKey,
          },
        },
      );
      assert.equal(output, "40");
    });
  },
);

Deno.test("the wrong region, a redirect and a denial without keys get clear errors", async () => {
  const document =
    "<Error><Code>AuthorizationHeaderMalformed</Code><Region>eu-west-1</Region></Error>";
  let answer;
  await using origin = startOrigin(() => answer);
  await using glide = newGlide({ plugins: [s3Plugin({ endpoint: origin.url() })] });
  for (
    const [response, message] of [
      [new Response(document, { status: 400 }), /AWS_REGION=eu-west-1/],
      [
        new Response(null, { status: 301, headers: { "x-amz-bucket-region": "eu-west-2" } }),
        /AWS_REGION=eu-west-2/,
      ],
      [redirect("/elsewhere", 307), /check the endpoint/],
      [new Response(null, { status: 403 }), /no credentials were found/],
    ]
  ) {
    answer = response;
    await assert.rejects(glide.with().load("s3://b/k").submit(), { message });
  }
  assert.deepEqual(origin.requests.map(({ headers }) => headers.has("authorization")), [
    false,
    false,
    false,
    false,
  ]);
});

Deno.test("a busy service is asked again, with the current session token", async () => {
  await using origin = startOrigin(() =>
    new Response(RED, { status: origin.requests.length > 1 ? 200 : 503 })
  );
  let calls = 0;
  const credentials = () => ({ ...KEYS, sessionToken: `token${++calls}` });
  await using glide = newGlide({
    plugins: [s3Plugin({ endpoint: origin.url("/base/"), credentials, region: "auto" })],
  });
  await glide.with().load("s3://b/%2e%2e/k").submit();
  const { url, headers } = origin.requests[1];
  assert.equal(url, origin.url("/base/b/%252e%252e/k"));
  assert.equal(headers.get("x-amz-security-token"), "token2");
  assert.match(headers.get("authorization"), /auto\/s3\/aws4_request.*x-amz-security-token/);
});

Deno.test("a bucket goes in the host name where it can", () => {
  const urlOf = (options, bucket) => objectUrl(settingsFrom(options), { bucket, key: "a b" });
  assert.equal(urlOf({ region: "eu-west-1" }, "b"), "https://b.s3.eu-west-1.amazonaws.com/a%20b");
  assert.equal(urlOf({}, "b.c"), "https://s3.us-east-1.amazonaws.com/b.c/a%20b");
  assert.equal(
    urlOf({ endpoint: "https://a.test", pathStyle: false }, "b"),
    "https://b.a.test/a%20b",
  );
});

Deno.test("bad S3 options are refused at once", () => {
  for (
    const options of [{ endpoint: "a.test:9000" }, { region: "a/b" }, {
      credentials: { accessKeyId: "id" },
    }]
  ) {
    assert.throws(() => s3Plugin(options), { code: "INVALID_OPTION" });
  }
});

Deno.test("instances share cached objects only if they have the same keys or cacheScope", async () => {
  using dir = tempDir();
  await using origin = startOrigin(() => new Response(RED));
  const isShared = async (options) => {
    const plugins = [s3Plugin({ endpoint: origin.url(), ...options })];
    await using glide = newGlide({ diskCache: { directory: dir.path }, plugins });
    return (await glide.with().load("s3://photos/a.png").execute()).dataSource !== "remote";
  };
  for (
    const [options, expected] of [
      [{ credentials: KEYS }, false],
      [{ credentials: { ...KEYS } }, true],
      [{ credentials: { ...KEYS, accessKeyId: "other" } }, false],
      [{ credentials: { ...KEYS, secretAccessKey: "guess" } }, false],
      [{}, false],
      [{ credentials: () => KEYS }, false],
      [{ credentials: () => KEYS }, false],
      [{ credentials: () => KEYS, cacheScope: "site" }, false],
      [{ credentials: { ...KEYS, accessKeyId: "renewed" }, cacheScope: "site" }, true],
    ]
  ) assert.equal(await isShared(options), expected, JSON.stringify(options));
  assert.throws(() => s3Plugin({ cacheScope: "" }), { code: "INVALID_OPTION" });
});
