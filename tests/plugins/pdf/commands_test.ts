// In a copy of the project, because Deno adds the optional package to the deno.lock that it finds.
import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { childOf } from "../../commands/support.ts";
import { answerTo, spawnDeno } from "../../proxy/support.ts";
import { pixelAt } from "../../support/pictures.ts";
import { BLUE, RED } from "../../support/pixels.ts";
import { ROOT } from "../../support/script.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { box, pdf } from "./support.ts";

const copy = tempDir();
addEventListener("unload", copy[Symbol.dispose]);
const filter = (path) =>
  !/^(\.|(android|docs|tests|dist|node_modules)$)/.test(relative(ROOT, path));
cpSync(ROOT, copy.path, { recursive: true, filter });
writeFileSync(copy.join("a.pdf"), pdf([{ content: box(RED) }, { content: box(BLUE) }]));

const task = (line) => spawnDeno(["task", "--quiet", ...line.split(" ")], { cwd: copy.path });

Deno.test("serve --allow-pdf draws a page in a helper process, and warns of nothing", async () => {
  await using proxy = task("serve --allow-pdf --dir . --port 0 --disk-cache 0");
  const page = await answerTo(`${await proxy.listening()}/image?url=a.pdf&page=2&f=png`);
  assert.deepEqual(await pixelAt(page), BLUE);
  if (Deno.build.os === "linux") await childOf(proxy.pid, /glide-helper/);
  const { stdout, stderr } = await proxy.stop();
  assert.doesNotMatch(stdout + stderr, /warning|helper|main thread/i);
});

Deno.test("convert draws --page of a PDF, but only with --allow-pdf", async () => {
  assert.match((await task("convert a.pdf -o a.png").ended).stderr, /--allow-pdf/);
  const { code, stderr } = await task("convert a.pdf -o a.png --allow-pdf --page 2").ended;
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /warning|helper|main thread/i);
  assert.deepEqual(await pixelAt(readFileSync(copy.join("a.png"))), BLUE);
});

Deno.test("where the package is missing, one line says what to install", async () => {
  for (const name of ["deno.json", "package.json"]) {
    const text = readFileSync(copy.join(name), "utf8");
    writeFileSync(copy.join(name), text.replaceAll('"@hyzyla/pdfium":', '"unused":'));
  }
  const { code, stderr } = await task("convert a.pdf -o b.png --allow-pdf").ended;
  assert.equal(code, 1);
  assert.match(stderr, /^.*a\.pdf.*npm install @hyzyla\/pdfium.*$/m);
});
