// Prints the CPU time of a HEIC, tile by tile and through ImageMagick. Arguments: FILE ROUNDS
import * as magickDecoder from "../../decoders/magick/magick_decoder.ts";
import { type Bitmap, Glide } from "../../mod.ts";
import { figure, table } from "./markdown.ts";
import { median, rotated } from "./statistics.ts";

/** A phone's thumbnail serves the second. */
const WIDTHS = [500, 120];
/** In decibels. Any lower, and it is another picture. */
const LEAST_LIKENESS = 28;

const file = await Deno.readFile(Deno.args[0]), rounds = Number(Deno.args[1]);
await using ours = new Glide({ diskCache: false });
await using magick = throughImageMagick();
const request = (glide: Glide, width: number) =>
  glide.with().load(file).skipMemoryCache().width(width);

const rows: string[][] = [];
for (const width of WIDTHS) {
  // This is also the warm-up.
  const likeness = psnr(
    await request(ours, width).asBitmap().submit(),
    await request(magick, width).asBitmap().submit(),
  );
  if (!(likeness >= LEAST_LIKENESS)) throw new Error("the two made different pictures");
  const times = new Map([ours, magick].map((glide) => [glide, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [glide, own] of rotated([...times], round)) {
      own.push(await cpuTime(() => request(glide, width).format("jpeg").submit()));
    }
  }
  const [tiled, whole] = times.values().map(median);
  const figures = [likeness, tiled, whole, tiled / whole].map(figure);
  rows.push([`${width}`, ...figures]);
}
const { width, height } = await ours.with().load(file).asMetadata().submit();
const head = ["Width", "Likeness, dB", "CPU ms", "ImageMagick's", "Ours ÷ its"];
console.log(`The photo is ${width} × ${height}.\n\n${table(head, rows)}`);

/** A Glide that reads every HEIC as it reads an unusual one. */
function throughImageMagick(): Glide {
  return new Glide({
    diskCache: false,
    plugins: [{
      name: "imagemagick-first",
      register(registry) {
        registry.prependDecoder(Uint8Array, magickDecoder);
      },
    }],
  });
}

/** The milliseconds of CPU time that all threads use during `work`. */
async function cpuTime(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function psnr({ data: a }: Bitmap, { data: b }: Bitmap): number {
  const error = a.reduce((sum, value, at) => sum + (value - b[at]) ** 2, 0) / (a.length * 3 / 4);
  return 10 * Math.log10(255 ** 2 / error);
}
