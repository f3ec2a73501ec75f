// `glide convert` beside eleventy-img, each as a whole command at its defaults.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { extname, join } from "node:path";
import { parseArgs } from "node:util";
import sharp from "sharp";
import { photoFolder, PHOTOS, positive, runBenchmark, WRITE_DOCS } from "./harness/command_line.ts";
import { describeMachine, describePhotos, writeSection } from "./harness/docs.ts";
import { figure, table, verdict } from "./harness/markdown.ts";
import { type Photo, readPhotos } from "./harness/photos.ts";
import { outputOf, ROOT } from "./harness/program.ts";
import { scratchFolder } from "./harness/scratch.ts";
import { ssim } from "./harness/similarity.ts";
import { mean, median, rotated, sum } from "./harness/statistics.ts";

const USAGE = "Usage: deno task bench:convert [--photos DIR] [--rounds 5] [--write-docs]";
const TARGET = 1.8;
const WIDTHS = [320, 640, 1024, 1600];

interface Tool {
  readonly name: string;
  command(photos: string, out: string, cache: string): string[];
}

interface Cost {
  readonly seconds: number;
  readonly cpu: number;
}

const GLIDE: Tool = {
  name: "glide convert",
  command: (photos, out, cache) => [
    ...[Deno.execPath(), "task", "--quiet", "--config", join(ROOT, "deno.json"), "convert", photos],
    ...["--out", out, "--cache-dir", cache, "-w", WIDTHS.join(), "-f", "webp"],
  ],
};

/** eleventy-img on Node 24. Both are installed on first use, in the user's cache folder. */
async function eleventyTools(): Promise<Tool[]> {
  const caches = Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache");
  const folder = join(caches, "glide-deno-bench", "eleventy");
  const manifest = join(folder, "node_modules/@11ty/eleventy-img/package.json");
  if (!existsSync(manifest)) {
    mkdirSync(folder, { recursive: true });
    await outputOf("npm", "install", "--no-audit", "--prefix", folder, "@11ty/eleventy-img@7");
  }
  const node = await outputOf("npx", "-y", "node@24", "-p", "process.execPath");
  if (!node) throw new Error("eleventy-img needs npm");
  const script = join(folder, "build.mjs");
  copyFileSync(join(ROOT, "bench/harness/eleventy_build.mjs"), script);
  const name = `eleventy-img ${JSON.parse(readFileSync(manifest, "utf8")).version}`;
  const tool = (name: string, webp: object): Tool => ({
    name,
    command: (photos, out) => [node, script, photos, out, WIDTHS.join(), JSON.stringify(webp)],
  });
  return [tool(name, {}), tool(`${name}, effort 2`, { effort: 2 })];
}

async function costOf(command: string[]): Promise<Cost> {
  const started = performance.now();
  const times = await outputOf("sh", "-c", '"$@" >/dev/null && times', "sh", ...command) ?? "";
  const seconds = (performance.now() - started) / 1000;
  const parts = [...times.matchAll(/(\d+)m([\d.]+)s/g)];
  return { seconds, cpu: sum(parts.map(([, minutes, rest]) => 60 * +minutes + +rest)) };
}

/** Checks that every file is there, and scores those of the second width against a plain resize. */
async function checkOutput(out: string, photos: readonly Photo[]): Promise<string[]> {
  const scores: number[] = [];
  let bytes = 0;
  const names = readdirSync(out);
  for (const photo of photos) {
    const stem = photo.name.slice(0, -extname(photo.name).length);
    for (const wanted of WIDTHS.filter((width) => width <= photo.width)) {
      const name = `${stem}-${wanted}.webp`;
      if (!names.includes(name)) throw new Error(`${name} was not written`);
      const file = readFileSync(join(out, name));
      bytes += file.length;
      const { data, info } = await sharp(file).removeAlpha().raw()
        .toBuffer({ resolveWithObject: true });
      if (info.width !== wanted) throw new Error(`${name} is ${info.width} wide`);
      if (wanted !== WIDTHS[1]) continue;
      const reference = await sharp(photo.bytes).autoOrient()
        .resize(info.width, info.height, { fit: "fill", fastShrinkOnLoad: false })
        .removeAlpha().raw().toBuffer();
      scores.push(ssim(data, reference, info));
    }
  }
  return [figure(bytes / 1000), mean(scores).toFixed(3)];
}

await runBenchmark(USAGE, async () => {
  const options = { ...PHOTOS, ...WRITE_DOCS, rounds: { type: "string", default: "5" } } as const;
  const { values: flags } = parseArgs({ args: Deno.args, options });
  const rounds = positive("rounds", flags.rounds);
  const machine = describeMachine();
  const folder = photoFolder(flags.photos);
  const photos = await readPhotos(folder);
  const results = [GLIDE, ...await eleventyTools()]
    .map((tool) => ({ tool, first: [] as Cost[], again: [] as Cost[], quality: [] as string[] }));

  for (let round = 0; round < rounds; round++) {
    for (const result of rotated(results, round)) {
      using scratch = scratchFolder();
      const out = join(scratch.path, "out");
      const command = result.tool.command(folder, out, join(scratch.path, "cache"));
      result.first.push(await costOf(command));
      result.again.push(await costOf(command));
      if (round === 0) result.quality = await checkOutput(out, photos);
    }
  }

  const middle = (costs: Cost[], name: keyof Cost) => median(costs.map((cost) => cost[name]));
  const rows = results.map(({ tool, first, again, quality }) => [
    tool.name,
    ...[middle(first, "seconds"), middle(first, "cpu"), middle(again, "seconds")].map(figure),
    ...quality,
  ]);
  const ratio = middle(results[2].first, "seconds") / middle(results[0].first, "seconds");
  const report = table(
    ["Tool", "First run, s", "Its CPU, s", "Rerun, s", "kB written", "SSIM"],
    rows,
  );
  console.log([
    `${machine} ${describePhotos(photos)} Widths ${WIDTHS.join(", ")}; medians of ${rounds}.`,
    report,
    `At equal effort, it is ${figure(ratio)} times as fast. The target is ${TARGET}: ${
      verdict(ratio >= TARGET)
    }.`,
  ].join("\n\n"));
  if (flags["write-docs"]) await writeSection("convert", report);
  return true;
});
