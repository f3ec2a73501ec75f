import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { ROOT, runDeno } from "../support/script.ts";

const graphs = await Promise.all(
  Object.values(config.exports).map((entry) => runDeno(["info", "--json", entry])),
);
const shipped = new Set(
  graphs.flatMap((lines) => JSON.parse(lines.join("\n")).modules)
    .filter(({ specifier }) => /^file:.*\.ts$/.test(specifier))
    .map(({ specifier }) => relative(ROOT, fileURLToPath(specifier)).replaceAll("\\", "/")),
);

/** The shipped files that have `pattern` outside their comments. */
function filesWith(pattern) {
  const code = (name) => readFileSync(ROOT + name, "utf8").replace(/^\s*(\/\/|\/?\*).*/gm, "");
  return [...shipped].filter((name) => pattern.test(code(name))).sort();
}

Deno.test("only the platform's own modules use a runtime's global", () => {
  assert.deepEqual(filesWith(/\b(Deno|Bun)\??\.\w|globalThis\.(Deno|Bun)\b|typeof (Deno|Bun)\b/), [
    "cli/servers/bun.ts",
    "cli/servers/deno.ts",
    "core/libc.ts",
    "core/platform.ts",
  ]);
});

Deno.test("shipped code uses no built-in that Node 24 lacks", () => {
  const methods = /\.((to|from|setFrom)(Base64|Hex)|getOrInsert(Computed)?|sumPrecise)\(/;
  assert.deepEqual(filesWith(methods), []);
  assert.deepEqual(filesWith(/\bTemporal\.|(?<!function |[.#])\breportError\(|type: "bytes"/), []);
});

Deno.test("an older Node can parse the library, and so gets as far as its message", () => {
  const isLibrary = (name) => !/^cli\/|store_contract/.test(name);
  assert.deepEqual(filesWith(/^\s*(await )?using \w/m).filter(isLibrary), []);
});
