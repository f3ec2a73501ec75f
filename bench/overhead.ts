import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import sharp from "sharp";
import { Glide } from "../mod.ts";
import * as cli from "./harness/command_line.ts";
import { describeMachine, writeSection } from "./harness/docs.ts";
import { loadFrom, written } from "./harness/library.ts";
import { figure, table, verdict } from "./harness/markdown.ts";
import { startOrigin } from "./harness/origin.ts";
import { isBaseline, type Photo } from "./harness/photos.ts";
import { scratchFolder } from "./harness/scratch.ts";
import { meanError } from "./harness/similarity.ts";
import { median, rotated, sum } from "./harness/statistics.ts";

/** The most CPU, as a share of sharp's, for a baseline JPEG that is shrunk four times or more. */
const TARGET = 0.65;
const WARM_UP_ROUNDS = 5;
const QUALITY = 80;
/** Out of 255: allows the same steps in another order, but not a different picture. */
const MAX_MEAN_ERROR = 6;

const USAGE =
  `Usage: deno task bench:overhead [--photos DIR] [--width 500] [--rounds 9] [--write-docs]

Compares the CPU time of a cold resize through the library with that of a direct sharp call.`;

/** A kind of model: how to get one that nothing has seen, and how sharp alone would read it. */
interface ModelKind {
  readonly layer: "local" | "remote";
  fresh(photo: Photo): string;
  open(model: string): string | Promise<Uint8Array>;
}

/** Milliseconds of CPU, on all threads. */
type Times = Record<"ours" | "direct", number>;

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: {
      ...cli.PHOTOS,
      ...cli.WRITE_DOCS,
      rounds: { type: "string", default: "9" },
      width: { type: "string", default: "500" },
    },
  });
  const rounds = cli.positive("rounds", flags.rounds);
  const width = cli.positive("width", flags.width);
  const machine = describeMachine();
  await using origin = await startOrigin(cli.photoFolder(flags.photos));
  using folder = scratchFolder();
  await using glide = new Glide({ diskCache: { directory: join(folder.path, "cache") } });
  const kinds: ModelKind[] = [{
    layer: "local",
    fresh({ name, bytes }) {
      const token = crypto.randomUUID();
      const path = join(folder.path, `${token}-${name}`);
      Deno.writeFileSync(path, bytes);
      Deno.writeTextFileSync(path, token, { append: true });
      return path;
    },
    open: (path) => path,
  }, {
    layer: "remote",
    fresh: (photo) => origin.source(photo).url,
    open: async (url) => await (await fetch(url)).bytes(),
  }];

  // A program that has just started is still compiling its code, and has no Worker yet.
  for (const photo of origin.photos) await measure(glide, photo, kinds[1], width, WARM_UP_ROUNDS);
  const rows: string[][] = [], counted: Times[] = [];
  for (const photo of origin.photos) {
    const times = [];
    for (const kind of kinds) times.push(await measure(glide, photo, kind, width, rounds));
    if (isBaseline(photo) && photo.width >= 4 * width) counted.push(times[0]);
    rows.push([
      photo.name,
      photo.kind,
      ...times.flatMap(({ ours, direct }) => [ours, direct, ours / direct].map(figure)),
    ]);
  }
  const head = ["File", "URL"].flatMap((kind) => [`${kind}, ms`, "sharp, ms", "Ratio"]);
  const report = table(["Photo", "Kind", ...head], rows);
  const ratio = sum(counted.map(({ ours }) => ours)) / sum(counted.map(({ direct }) => direct));
  console.log(`${machine} Rounds: ${rounds}.\n\n${report}\n`);
  if (counted.length > 0) {
    console.log(
      `Baseline files that are shrunk 4 times or more take ${figure(ratio)} of sharp's CPU. ` +
        `The target is ${TARGET}: ${verdict(ratio <= TARGET)}.`,
    );
  }
  if (flags["write-docs"]) await writeSection("overhead", report);
  return true;
});

async function measure(
  glide: Glide,
  photo: Photo,
  { layer, fresh, open }: ModelKind,
  width: number,
  rounds: number,
): Promise<Times> {
  const viaGlide = async (model: string) =>
    (await loadFrom(layer, glide.with().load(model).width(width).format("jpeg").quality(QUALITY)))
      .bytes;
  // The first call of each is the warm-up, and shows that both do the same work.
  const sample = await viaGlide(fresh(photo));
  const { isProgressive: progressive, chromaSubsampling } = await sharp(sample).metadata();
  const viaSharp = async (model: string) =>
    sharp(await open(model)).autoOrient().resize({ width, withoutEnlargement: true })
      .jpeg({ quality: QUALITY, progressive, chromaSubsampling }).toBuffer();
  await assertAlike(photo, sample, await viaSharp(fresh(photo)));

  const times = new Map([viaGlide, viaSharp].map((resize) => [resize, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [resize, own] of rotated([...times], round)) {
      const model = fresh(photo);
      await written(glide);
      const before = process.cpuUsage();
      await resize(model);
      await written(glide);
      const { user, system } = process.cpuUsage(before);
      own.push((user + system) / 1000);
    }
  }
  const [ours, direct] = times.values().map(median);
  return { ours, direct };
}

async function assertAlike({ name }: Photo, ...files: Uint8Array[]): Promise<void> {
  const [a, b] = await Promise.all(
    files.map((file) => sharp(file).raw().toBuffer({ resolveWithObject: true })),
  );
  const length = Math.min(a.data.length, b.data.length);
  const isAlike = a.info.width === b.info.width && Math.abs(a.info.height - b.info.height) <= 1 &&
    meanError(a.data.subarray(0, length), b.data) <= MAX_MEAN_ERROR;
  if (!isAlike) throw new Error(`the library and sharp made different pictures of ${name}`);
}
