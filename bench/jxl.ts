import { join } from "node:path";
import { parseArgs } from "node:util";
import sharp from "sharp";
import { type EncodedImage, Glide, type OutputFormat, type RequestBuilder } from "../mod.ts";
import { jxlPlugin } from "../plugins/jxl/mod.ts";
import * as cli from "./harness/command_line.ts";
import { describeMachine, describePhotos } from "./harness/docs.ts";
import { figure, table } from "./harness/markdown.ts";
import { readPhotos } from "./harness/photos.ts";
import { outputOf } from "./harness/program.ts";
import { scratchFolder } from "./harness/scratch.ts";
import { mean } from "./harness/statistics.ts";
import { descendantsOf, usageOf } from "./harness/usage.ts";

const USAGE = `Usage: deno task bench:jxl [--photos DIR] [--width N]

Compares JPEG XL with AVIF and WebP at an equal SSIMULACRA2 score, in bytes and CPU time, and scores
what quality("auto") gives. It needs ssimulacra2_rs and djxl. The folder's default is GLIDE_PHOTOS.`;

const TARGET = 75;
const STEP = 8;

interface Encoder {
  readonly format: OutputFormat;
  readonly options: { readonly effort: number; readonly smartSubsample?: boolean };
  /** Where the search for the target starts. */
  readonly quality: number;
}

/** The default efforts, and those with which the proxy refines. */
const ENCODERS: readonly Encoder[] = [
  { format: "avif", options: { effort: 3 }, quality: 56 },
  { format: "avif", options: { effort: 4 }, quality: 56 },
  { format: "jxl", options: { effort: 3 }, quality: 73 },
  { format: "jxl", options: { effort: 5 }, quality: 73 },
  { format: "webp", options: { effort: 5, smartSubsample: true }, quality: 78 },
];
const nameOf = ({ format, options }: Encoder): string => `${format}, effort ${options.effort}`;

interface Sample {
  readonly bytes: number;
  readonly score: number;
  readonly milliseconds: number;
}

await cli.runBenchmark(USAGE, async () => {
  const { values: flags } = parseArgs({
    options: { ...cli.PHOTOS, width: { type: "string", default: "640" } },
  });
  const width = cli.positive("width", flags.width);
  const photos = await readPhotos(cli.photoFolder(flags.photos));
  console.log(`${describeMachine()} ${describePhotos(photos)} Results are ${width} wide.\n`);
  using folder = scratchFolder();
  await using glide = new Glide({ diskCache: false, plugins: [jxlPlugin()] });
  const reference = join(folder.path, "reference.png");

  const results: { equal: Sample; auto: Sample }[][] = [];
  for (const photo of photos) {
    const png = await sharp(photo.bytes).autoOrient().resize(width).flatten().png().toBuffer();
    await Deno.writeFile(reference, png);
    const row = [];
    for (const encoder of ENCODERS) {
      const { format, options } = encoder;
      const request = glide.with().load(png).format(format).encoderOptions({ [format]: options });
      const measureAt = (quality: number) =>
        measure(request.encoderOptions({ [format]: { ...options, quality } }), reference);
      // This comes first, so that starting an encoder is not in the times.
      const auto = await measure(request.quality("auto"), reference);
      row.push({ auto, equal: await atTarget(measureAt, encoder.quality) });
    }
    results.push(row);
  }

  const summary = ENCODERS.map((encoder, index) => {
    const shares = results.map((row) => row[index].equal.bytes / row[0].equal.bytes);
    const scores = results.map((row) => row[index].auto.score);
    return [
      nameOf(encoder),
      `${figure(Math.exp(mean(shares.map(Math.log))))} (${rangeOf(shares)})`,
      figure(mean(results.map((row) => row[index].equal.milliseconds))),
      `${figure(mean(scores))} (${rangeOf(scores)})`,
    ];
  });
  const head = ["Encoder", `Bytes at ${TARGET}, against the first`, "CPU ms", 'Score of "auto"'];
  console.log(`${table(head, summary)}\n`);

  // A refinement sees only the first share of each pair, and is right if the second is under 1.
  const rivals = results.map(([, avif, , jxl, webp], index) => [
    photos[index].name,
    ...[avif, webp].flatMap(({ auto, equal }) =>
      [jxl.auto.bytes / auto.bytes, jxl.equal.bytes / equal.bytes].map(figure)
    ),
  ]);
  const pairs = ["AVIF", "WebP"].flatMap((name) => [`JXL / ${name}, "auto"`, `at ${TARGET}`]);
  console.log(table(["Refined", ...pairs], rivals));
  return true;
});

/** What a file would take at exactly the target, from the two qualities on either side of it. */
async function atTarget(measureAt: (quality: number) => Promise<Sample>, quality: number) {
  let last = await measureAt(quality);
  const step = last.score < TARGET ? STEP : -STEP;
  while (quality > 1 && quality < 100) {
    const next = await measureAt(quality = Math.max(1, Math.min(100, quality + step)));
    const share = (TARGET - last.score) / (next.score - last.score);
    if (share >= 0 && share <= 1) {
      const bytes = last.bytes * (next.bytes / last.bytes) ** share;
      return { bytes, score: TARGET, milliseconds: mean([last.milliseconds, next.milliseconds]) };
    }
    last = next;
  }
  return last;
}

async function measure(request: RequestBuilder<EncodedImage>, reference: string): Promise<Sample> {
  const cpuTime = () => usageOf([Deno.pid, ...descendantsOf(Deno.pid)]).cpuMilliseconds;
  const before = cpuTime();
  const { bytes, format } = await request.submit();
  const milliseconds = cpuTime() - before;

  const [file, shown] = [`${reference}.${format}`, `${reference}.png`];
  await Deno.writeFile(file, bytes);
  await (format === "jxl" ? run("djxl", file, shown) : sharp(bytes).toFile(shown));
  const report = await run("ssimulacra2_rs", "image", reference, shown);
  return { bytes: bytes.length, score: Number(/-?[\d.]+/.exec(report)?.[0]), milliseconds };
}

async function run(program: string, ...args: string[]): Promise<string> {
  const output = await outputOf(program, ...args);
  if (output === undefined) throw new Error(`${program} is not on the PATH`);
  return output;
}

function rangeOf(values: readonly number[]): string {
  return `${figure(Math.min(...values))} to ${figure(Math.max(...values))}`;
}
