import { join } from "node:path";
import { parseArgs } from "node:util";
import sharp from "sharp";
import { Glide } from "../mod.ts";
import * as cli from "./harness/command_line.ts";
import { describeMachine, writeSection } from "./harness/docs.ts";
import { loadFrom, written } from "./harness/library.ts";
import { figure, table, verdict } from "./harness/markdown.ts";
import { startOrigin } from "./harness/origin.ts";
import type { Photo } from "./harness/photos.ts";
import { scratchFolder } from "./harness/scratch.ts";
import { meanError } from "./harness/similarity.ts";
import { median, rotated, timed } from "./harness/statistics.ts";

const TARGET = 1.15;
const WIDTH = 500;
const QUALITY = 80;
/** Out of 255: allows the same steps in another order, but not a different picture. */
const MAX_MEAN_ERROR = 6;

const USAGE = `Usage: deno task bench:overhead [--photos DIR] [--rounds N] [--write-docs]

Times a cold resize of each photo through the library against a direct sharp call.`;

/** A kind of model: how to get one that nothing has seen, and how sharp alone would read it. */
interface ModelKind {
  readonly layer: "local" | "remote";
  fresh(photo: Photo): string;
  open(model: string): string | Promise<Uint8Array>;
}

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: { ...cli.PHOTOS, ...cli.WRITE_DOCS, rounds: { type: "string", default: "7" } },
  });
  const rounds = cli.positive("rounds", flags.rounds);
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

  const rows: string[][] = [];
  for (const photo of origin.photos) {
    const times = [];
    for (const kind of kinds) times.push(await measure(glide, photo, kind, rounds));
    rows.push([
      photo.name,
      ...times.flatMap(({ ours, direct }) => [ours, direct, ours / direct].map(figure)),
      verdict(times.every(({ ours, direct }) => ours / direct <= TARGET)),
    ]);
  }
  const head = ["File", "URL"].flatMap((kind) => [`${kind} ms`, "sharp ms", "Ratio"]);
  const report = `${machine} Rounds: ${rounds}.\n\n` +
    table(["Photo", ...head, `≤ ${TARGET}`], rows);
  console.log(report);
  if (flags["write-docs"]) {
    const fromFiles = table(
      ["Photo", "Library, ms", "sharp, ms"],
      rows.map((row) => row.slice(0, 3)),
    );
    await writeSection("overhead", fromFiles);
  }
  return true;
});

async function measure(
  glide: Glide,
  photo: Photo,
  { layer, fresh, open }: ModelKind,
  rounds: number,
): Promise<{ ours: number; direct: number }> {
  const viaGlide = async (model: string) =>
    (await loadFrom(layer, glide.with().load(model).width(WIDTH).format("jpeg").quality(QUALITY)))
      .bytes;
  // The first call of each is the warm-up, and shows that both do the same work.
  const sample = await viaGlide(fresh(photo));
  const { isProgressive: progressive, chromaSubsampling } = await sharp(sample).metadata();
  const viaSharp = async (model: string) =>
    sharp(await open(model)).autoOrient().resize({ width: WIDTH, withoutEnlargement: true })
      .jpeg({ quality: QUALITY, progressive, chromaSubsampling }).toBuffer();
  await assertAlike(photo, sample, await viaSharp(fresh(photo)));

  const times = new Map([viaGlide, viaSharp].map((resize) => [resize, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [resize, own] of rotated([...times], round)) {
      const model = fresh(photo);
      await written(glide);
      own.push(await timed(() => resize(model)));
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
