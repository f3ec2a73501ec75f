import assert from "node:assert/strict";
import { Glide, GlideError } from "../../../mod.ts";
import { startOrigin } from "../../support/origin.ts";
import { pixelAt } from "../../support/pictures.ts";
import { BLUE, failureOf, RED } from "../../support/rig.ts";

class Animal {}
class Cat extends Animal {}

/** A loader factory that notes its name in `tried` when it fetches, and then answers. */
const loader = (name, tried, answer, extra = {}) => () => ({
  buildLoadData: () => ({
    key: name,
    fetcher: {
      dataSource: "local",
      loadData() {
        tried.push(name);
        return answer instanceof Error ? Promise.reject(answer) : Promise.resolve(answer);
      },
    },
  }),
  ...extra,
});

Deno.test("loaders are tried in order, past failed, empty and undecodable fetches", async () => {
  await using glide = new Glide({ diskCache: false });
  const tried = [];
  glide.registry
    .append(Cat, Uint8Array, loader("empty", tried, undefined))
    .append(Cat, Uint8Array, loader("text", tried, new TextEncoder().encode("hello")))
    .append(Cat, Uint8Array, loader("declines", tried, RED, { handles: () => false }))
    .append(Cat, Uint8Array, loader("good", tried, BLUE))
    .append(Cat, Uint8Array, loader("unneeded", tried, RED))
    .prepend(Cat, Uint8Array, loader("throws", tried, new Error("no")));
  const image = await glide.with().load(new Cat()).submit();
  assert.deepEqual(tried, ["throws", "empty", "text", "good"]);
  assert.deepEqual(await pixelAt(image), [0, 0, 255, 255]);
});

Deno.test("replace tears down the matching loaders and takes their place", async () => {
  await using glide = new Glide({ diskCache: false });
  const tried = [];
  glide.registry.append(
    Cat,
    Uint8Array,
    loader("old", tried, RED, { teardown: () => tried.push("teardown") }),
  );
  await glide.with().load(new Cat()).submit();
  glide.registry.replace(Cat, Uint8Array, loader("new", tried, BLUE));
  await glide.with().load(new Cat()).submit();
  assert.deepEqual(tried, ["old", "teardown", "new"]);
});

Deno.test("a loader takes subclasses of its model, and not base classes", async () => {
  await using forAnimals = new Glide({ diskCache: false });
  forAnimals.registry.append(Animal, Uint8Array, loader("animal", [], RED));
  assert.equal((await forAnimals.with().load(new Cat()).submit()).width, 40);

  await using forCats = new Glide({ diskCache: false });
  forCats.registry.append(Cat, Uint8Array, loader("cat", [], RED));
  const error = await failureOf(forCats.with().load(new Animal()).submit());
  assert.equal(error.code, "NO_LOADER");
  assert.match(error.message, /Animal.*registry\.append/);
});

Deno.test("a model that every loader declines has no loader", async () => {
  await using glide = new Glide({ diskCache: false });
  glide.registry.append(Cat, Uint8Array, loader("cat", [], RED, { handles: () => false }));
  glide.registry.append(Cat, Uint8Array, () => ({ buildLoadData: () => undefined }));
  assert.equal((await failureOf(glide.with().load(new Cat()).submit())).code, "NO_LOADER");
});

Deno.test("a loader delegates to the built-in ones, and String matches strings", async () => {
  await using origin = startOrigin(() => new Response(RED));
  await using glide = new Glide({ diskCache: false });
  glide.registry.prepend(String, Uint8Array, (loaders) => {
    const strings = loaders.build(String, Uint8Array);
    return {
      handles: (text) => text.startsWith("cat:"),
      buildLoadData: (text, size, options) =>
        strings.buildLoadData(origin.url(`/${text.slice(4)}`), size, options),
    };
  });
  assert.equal((await glide.with().load("cat:tom").submit()).width, 40);
  assert.deepEqual(origin.requests.map(({ url }) => url), [origin.url("/tom")]);
});

Deno.test("loaders that delegate to each other do not recurse", async () => {
  await using glide = new Glide({ diskCache: false });
  class Dog {}
  const via = (Other) => (loaders) => {
    const other = loaders.build(Other, Uint8Array);
    return {
      handles: () => other.handles(new Other()),
      buildLoadData: (_, size, options) => other.buildLoadData(new Other(), size, options),
    };
  };
  glide.registry.append(Cat, Uint8Array, via(Dog)).append(Dog, Uint8Array, via(Cat));
  assert.equal((await failureOf(glide.with().load(new Cat()).submit())).code, "NO_LOADER");

  const tried = [];
  glide.registry.append(Dog, Uint8Array, loader("fails", tried, new Error("no")));
  glide.registry.append(Dog, Uint8Array, loader("works", tried, RED));
  assert.equal((await glide.with().load(new Cat()).submit()).width, 40);
  assert.deepEqual(tried, ["fails", "works"]);
});

Deno.test("a failure holds the error of every attempt, and its root causes", async () => {
  await using glide = new Glide({ diskCache: false });
  const [first, second] = [new Error("first"), new Error("second")];
  glide.registry
    .append(
      Cat,
      Uint8Array,
      loader("a", [], new GlideError("NETWORK", "no route", { causes: [first] })),
    )
    .append(Cat, Uint8Array, loader("b", [], second));
  const error = await failureOf(glide.with().load(new Cat()).submit());
  assert.equal(error.message, "Could not load the Cat: no route");
  assert.deepEqual(error.causes.map(({ code }) => code), ["NETWORK", "PLUGIN_FAILED"]);
  assert.deepEqual(error.rootCauses, [first, second]);

  assert.deepEqual((await failureOf(glide.with().load(null).submit())).rootCauses, []);
  assert.deepEqual(
    (await failureOf(glide.with().load(new Cat()).onlyRetrieveFromCache().submit())).rootCauses,
    [],
  );
});

Deno.test("a message never repeats the credentials or query of a URL", async () => {
  await using glide = new Glide({ diskCache: false });
  const url = "gopher://ann:hunter2@127.0.0.1/a.png?token=hunter2";
  glide.registry.prepend(String, Uint8Array, loader("a", [], new Error(`cannot open ${url}`)));
  const { message } = await failureOf(glide.with().load(url).submit());
  assert.match(message, /gopher:\/\/127\.0\.0\.1\/a\.png/);
  assert.doesNotMatch(message, /hunter2/);
});

Deno.test("a loader that throws while it is built or asked fails only its own loads", async () => {
  await using glide = new Glide({ diskCache: false });
  glide.registry.append(Cat, Uint8Array, () => {
    throw new Error("bad factory");
  });
  const error = await failureOf(glide.with().load(new Cat()).submit());
  assert.equal(error.code, "PLUGIN_FAILED");
  assert.match(error.message, /bad factory/);
  assert.equal((await glide.with().load(RED).submit()).width, 40);
});

Deno.test("a plugin that throws while registering is named, and the others are closed", async () => {
  const closed = Promise.withResolvers();
  const plugins = [
    { name: "fine", register() {}, close: closed.resolve },
    { name: "faulty", register: (registry) => registry.missing() },
  ];
  assert.throws(() => new Glide({ diskCache: false, plugins }), {
    code: "PLUGIN_FAILED",
    message: /"faulty"/,
  });
  await closed.promise;
});
