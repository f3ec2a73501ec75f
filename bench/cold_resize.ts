// Compares a cold resize through Glide with the direct sharp call that makes the same file.
// Usage: deno run -A bench/cold_resize.ts <folder of photos> [width]
import { join } from "node:path";
import process from "node:process";
import sharp from "sharp";
import { Glide } from "../mod.ts";

const ROUNDS = 9;
const [folder, widthText = "500"] = Deno.args;
const width = Number(widthText);
if (!folder) throw new Error("Give a folder of photos");

interface Cost {
  readonly wall: number;
  readonly cpu: number;
}

async function costOf(work: () => Promise<unknown>): Promise<Cost> {
  const [wall, cpu] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(cpu);
  return { wall: performance.now() - wall, cpu: (user + system) / 1000 };
}

function median(costs: Cost[], measure: keyof Cost): number {
  return costs.map((cost) => cost[measure]).sort((a, b) => a - b)[costs.length >> 1];
}

await using glide = new Glide({ diskCache: false });
const rows: Record<string, Record<string, number>> = {};
for (const { name } of Deno.readDirSync(folder)) {
  if (!/\.(jpe?g|png|webp)$/i.test(name)) continue;
  const path = join(folder, name);
  const request = glide.with().load(path).width(width).format("jpeg")
    .encoderOptions({ jpeg: { quality: 80, progressive: true } });
  const direct = () =>
    sharp(path).autoOrient().resize(width).jpeg({ quality: 80, progressive: true }).toBuffer();
  const [ours, theirs]: Cost[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    glide.clearMemory();
    ours.push(await costOf(() => request.submit()));
    theirs.push(await costOf(direct));
  }
  const ratio = (measure: keyof Cost) =>
    Number((median(ours, measure) / median(theirs, measure)).toFixed(2));
  rows[name] = {
    "Glide (ms)": Math.round(median(ours, "wall")),
    "sharp (ms)": Math.round(median(theirs, "wall")),
    "time ratio": ratio("wall"),
    "CPU ratio": ratio("cpu"),
  };
}
console.table(rows);
