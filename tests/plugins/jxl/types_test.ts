import assert from "node:assert/strict";
import { runDeno } from "../../support/script.ts";
import { tempDir } from "../../support/temp_dir.ts";

const urlOf = (path) => import.meta.resolve(`../../../${path}`);

async function check(code) {
  using folder = tempDir();
  await Deno.writeTextFile(folder.join("program.ts"), code);
  await runDeno([
    "check",
    "--config=deno.json",
    "--lock=tests/deno.lock",
    folder.join("program.ts"),
  ]);
}

Deno.test("importing the plugin adds the format and its options to the types", async () => {
  await assert.doesNotReject(check(`
    import { Glide } from "${urlOf("mod.ts")}";
    import { jxlPlugin } from "${urlOf("plugins/jxl/mod.ts")}";
    const request = new Glide({ plugins: [jxlPlugin()] }).with().load("a.png").format("jxl");
    request.encoderOptions({ jxl: { quality: 60, lossless: false, effort: 5 }, webp: {} });
    // @ts-expect-error It is a number.
    request.encoderOptions({ jxl: { effort: "high" } });`));
});

Deno.test("a program that imports the library and the proxy sees only the five formats", async () => {
  await assert.doesNotReject(check(`
    import type { OutputFormat } from "${urlOf("mod.ts")}";
    import "${urlOf("proxy/mod.ts")}";
    import "${urlOf("proxy/main.ts")}";
    ({ jpeg: 1, png: 1, webp: 1, avif: 1, gif: 1 }) satisfies Record<OutputFormat, 1>;`));
});
