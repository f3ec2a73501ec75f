import assert from "node:assert/strict";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { ROOT, runDeno } from "../support/script.ts";

const config = JSON.parse(await Deno.readTextFile(`${ROOT}/deno.json`));
const ENTRY_POINTS = Object.values(config.exports).map((path) => path.slice(2));
const EXAMPLES = [...Deno.readDirSync(`${ROOT}/examples`)].map(({ name }) => `examples/${name}`);

const nameOf = (specifier) =>
  specifier.startsWith("file:")
    ? relative(ROOT, fileURLToPath(specifier)).replaceAll("\\", "/")
    : specifier;
const folderOf = (name) => name.split("/")[0];

/** Every import that is reached from `root`. */
async function importsFrom(root) {
  const { modules } = JSON.parse(
    (await runDeno(["info", "--json", "--lock=tests/deno.lock", root])).join("\n"),
  );
  return modules.flatMap(({ specifier, dependencies = [] }) =>
    dependencies.map(({ code, type, isDynamic }) => ({
      from: nameOf(specifier),
      to: nameOf((code ?? type).specifier),
      runs: code !== undefined && !isDynamic,
    }))
  );
}

const imports = (await Promise.all([...ENTRY_POINTS, ...EXAMPLES].map(importsFrom))).flat();

/** The imports made from `folders` that leave their folder for something not `allowed`. */
function strays(folders, allowed) {
  const made = imports.filter(({ from }) => folders.includes(folderOf(from)));
  assert.deepEqual(new Set(made.map(({ from }) => folderOf(from))), new Set(folders));
  return made.filter(({ from, to }) => folderOf(to) !== folderOf(from) && !allowed(to))
    .map(({ from, to }) => `${from} imports ${to}`);
}

const isPackage = (name) => /^(node|npm):/.test(name);

Deno.test("the core imports no other folder and no codec", () => {
  assert.deepEqual(
    strays(["core"], (to) => to.startsWith("node:") || to.startsWith("npm:@img/colour")),
    [],
  );
});

Deno.test("plugin folders import only the core", () => {
  const folders = ["loaders", "render", "lifecycle", "stores"];
  assert.deepEqual(strays(folders, (to) => isPackage(to) || folderOf(to) === "core"), []);
});

Deno.test("the decoders import only the core and the renderer", () => {
  const isInward = (to) => isPackage(to) || ["core", "render"].includes(folderOf(to));
  assert.deepEqual(strays(["decoders"], isInward), []);
});

Deno.test("the encoders import only the core, the renderer and the decoders' parsers", () => {
  const isInward = (to) =>
    isPackage(to) || ["core", "render"].includes(folderOf(to)) ||
    /^decoders\/\w+\/(bytes|chunks|segments)\.ts$/.test(to);
  assert.deepEqual(strays(["encoders"], isInward), []);
});

Deno.test("each optional plugin imports only its own files, packages and the public entry point", () => {
  const own = (from, to) => from.split("/")[1] === to.split("/")[1] && folderOf(to) === "plugins";
  const made = imports.filter(({ from }) => folderOf(from) === "plugins");
  assert.ok(made.length > 0);
  assert.deepEqual(
    made.filter(({ from, to }) => !own(from, to) && !isPackage(to) && to !== "mod.ts"),
    [],
  );
});

// The JPEG XL plugin's entry point would widen `OutputFormat` for every program that uses the proxy.
const isPublic = (to) =>
  isPackage(to) || ENTRY_POINTS.includes(to) ||
  ["deno.json", "core/platform.ts", "plugins/jxl/plugin.ts"].includes(to);

Deno.test("the command line uses only the proxy, public entry points and four helpers", () => {
  const helpers = [
    "core/libc.ts",
    "core/output_file.ts",
    "decoders/sniff.ts",
    "stores/disk/default_directory.ts",
  ];
  const isAllowed = (to) => isPublic(to) || folderOf(to) === "proxy" || helpers.includes(to);
  assert.deepEqual(strays(["cli"], isAllowed), []);
});

Deno.test("the proxy, the bridge and the examples use only public entry points", () => {
  assert.deepEqual(strays(["proxy", "android", "examples"], isPublic), [
    "proxy/main.ts imports cli/run.ts", // The command's published path.
  ]);
});

const SHIPPED = imports.filter(({ from }) => folderOf(from) !== "examples");

Deno.test("package.json depends on exactly the packages that shipped code imports", async () => {
  const { dependencies } = JSON.parse(await Deno.readTextFile(`${ROOT}/package.json`));
  const imported = SHIPPED.flatMap(({ to }) => /^npm:\/?(@?[^@]+)/.exec(to)?.[1] ?? []);
  assert.deepEqual(new Set(imported), new Set(Object.keys(dependencies)));
});

/** The packages that are loaded as soon as `root` is imported. */
function packagesLoadedBy(root) {
  const loaded = new Set([root]);
  for (const name of loaded) {
    for (const { from, to, runs } of imports) if (from === name && runs) loaded.add(to);
  }
  return [...loaded].filter((name) => name.startsWith("npm:")).join(" ");
}

Deno.test("importing the library loads no hono, Redis client or WebAssembly", () => {
  assert.match(packagesLoadedBy("mod.ts"), /sharp/);
  assert.doesNotMatch(packagesLoadedBy("mod.ts"), /hono|redis|wasm/);
});

Deno.test("the srcset helper loads no package", () => {
  assert.equal(packagesLoadedBy("proxy/srcset.ts"), "");
});

Deno.test("no file of the engine or the requests imports itself by way of others, even for types", () => {
  const reachedFrom = (start) => {
    const reached = new Set(imports.filter(({ from }) => from === start).map(({ to }) => to));
    for (const name of reached) {
      for (const { from, to } of imports) if (from === name) reached.add(to);
    }
    return reached;
  };
  const files = new Set(
    imports.map(({ from }) => from).filter((name) =>
      /^core\/(engine|request|tasks|cache)/.test(name)
    ),
  );
  assert.ok(files.size > 30);
  assert.deepEqual([...files].filter((name) => reachedFrom(name).has(name)), []);
});
