import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { ROOT, runDeno } from "../support/script.ts";

Deno.test("package.json has the name, version, dependencies and entry points of deno.json", () => {
  assert.deepEqual([manifest.name, manifest.version], [config.name, config.version]);
  const specifiers = (ranges) =>
    Object.fromEntries(
      Object.entries(ranges).map(([name, range]) => [name, `npm:${name}@${range}`]),
    );
  // A package that does not ship goes in `scopes`, which Deno does not download until it is used.
  assert.deepEqual(config.imports, specifiers(manifest.dependencies));
  assert.partialDeepStrictEqual(config.scopes["./"], specifiers(manifest.peerDependencies));
  const packed = (path, ending) => path.replace("./", "./dist/").replace(/\.ts$/, ending);
  assert.deepEqual(
    Object.entries(manifest.exports),
    Object.entries(config.exports).map((
      [entry, path],
    ) => [entry, { types: packed(path, ".d.ts"), default: packed(path, ".js") }]),
  );
});

Deno.test("the public API is as docs/api.txt lists it", async () => {
  const listed = (await Deno.readTextFile(`${ROOT}/docs/api.txt`)).trim().split(/\r?\n/);
  // After a deliberate change: deno task api > docs/api.txt
  assert.deepEqual(await runDeno(["task", "--quiet", "api"]), listed);
});

Deno.test("every place that tunes glibc gives it the same settings", () => {
  const settingsIn = (name) => {
    const text = Deno.readTextFileSync(new URL(`../../${name}`, import.meta.url));
    const settings = text.matchAll(/(MALLOC_\w+)(?:=|: "?)(\d+)/g);
    return new Set(settings.map(([, variable, value]) => `${variable}=${value}`));
  };
  assert.equal(settingsIn("cli/allocator.ts").size, 5);
  assert.equal(settingsIn("deno.json").intersection(settingsIn("cli/allocator.ts")).size, 3);
  for (const name of ["cli/bin.js", "docs/install.md"]) {
    assert.deepEqual(settingsIn(name), settingsIn("cli/allocator.ts"), name);
  }
});
