import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { ROOT, runDeno } from "../support/script.ts";
import { tempDir } from "../support/temp_dir.ts";

const DOCS = readdirSync(join(ROOT, "docs"), { recursive: true })
  .filter((name) => name.endsWith(".md")).map((name) => join("docs", name));
const PAGES = ["README.md", "CONTRIBUTING.md", ...DOCS];
const SOURCES = [
  "glide.ts",
  "core",
  "loaders",
  "decoders",
  "render",
  "encoders",
  "plugins",
  "stores",
  "proxy",
  "android/*.ts",
];
const read = (page) => Deno.readTextFileSync(join(ROOT, page));

Deno.test("every export is documented", async () => {
  await assert.doesNotReject(runDeno(["doc", "--lint", ...Object.values(config.exports)]));
});

Deno.test("the code in the manual type-checks", async () => {
  await assert.doesNotReject(runDeno(["check", "--doc-only", ...PAGES]));
});

Deno.test("the examples in JSDoc run", async () => {
  using home = tempDir();
  const output = await runDeno(["test", "-A", "--doc", ...SOURCES], { XDG_CACHE_HOME: home.path });
  assert.match(output.at(-1), /^ok \| [1-9]\d* passed/);
});

const linksOf = (page) =>
  [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
    .map(([link, path, anchor]) => ({ link, anchor, to: path ? join(dirname(page), path) : page }));

Deno.test("every link in the manual leads somewhere", () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
    );
  const broken = PAGES.flatMap((page) =>
    linksOf(page).filter(({ to, anchor }) =>
      !existsSync(join(ROOT, to)) || (anchor && !anchorsOf(to).includes(anchor))
    ).map(({ link }) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});

Deno.test("every page can be reached from the README", () => {
  const reached = new Set(["README.md"]);
  for (const page of reached) {
    for (const { to } of linksOf(page)) if (PAGES.includes(to)) reached.add(to);
  }
  assert.deepEqual(PAGES.filter((page) => !reached.has(page)), []);
});

Deno.test("every flag that the manual's prose names is in --help", async () => {
  const help = await Promise.all(
    ["serve", "convert", "sign"].map((name) =>
      runDeno(["run", "-A", "proxy/main.ts", name, "--help"])
    ),
  );
  const flags = new Set([...help.flat().join(" ").match(/--[a-z][\w-]*/g), "--help"]);
  const isDenos = (flag) => /^--(allow-(all|env|ffi|net|read|run|sys|write)$|unstable-)/.test(flag);
  const unknown = ["README.md", ...DOCS].filter((page) => !page.endsWith("performance.md"))
    .flatMap((page) => read(page).match(/(?<=`)--[a-z][\w-]*/g) ?? [])
    .filter((flag) => !flags.has(flag) && !isDenos(flag));
  assert.deepEqual(unknown, []);
});
