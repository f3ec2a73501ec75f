import { setTimeout } from "node:timers/promises";
import sharp from "sharp";
import { figure, table, verdict } from "../harness/markdown.ts";
import { type Origin, startOrigin } from "../harness/origin.ts";
import { scratchFolder } from "../harness/scratch.ts";
import { type ServerKind, startServer } from "../harness/servers.ts";
import { mean } from "../harness/statistics.ts";
import {
  AUTOMATIC,
  BASELINE,
  type Candidate,
  CANDIDATES,
  download,
  REFINED,
  WIDTH,
} from "./candidates.ts";
import { drawGraphics } from "./graphics.ts";
import { refineCost } from "./refine_cost.ts";
import type { Scorer } from "./ssimulacra.ts";

/** What one candidate sent for a set of pictures. */
interface Sent {
  readonly formats: string;
  readonly bytes: number;
  readonly scores: number[];
}

type Results = Map<Candidate, Sent>;

/** The bytes that each server sends for photos and for graphics, and how they look, in Markdown. */
export async function compareBytes(
  kinds: readonly ServerKind[],
  photos: Origin,
  score: Scorer,
  rounds: number,
): Promise<{ tables: string; targets: string }> {
  using folder = scratchFolder();
  await drawGraphics(folder.path);
  await using graphics = await startOrigin(folder.path);
  const [ofPhotos, ofGraphics]: Results[] = [new Map(), new Map()];
  for (const candidate of CANDIDATES) {
    const kind = kinds.find(({ name }) => name === candidate.server);
    if (!kind) continue;
    ofPhotos.set(candidate, await measure(candidate, kind, photos, score));
    if (AUTOMATIC.includes(candidate)) continue;
    ofGraphics.set(candidate, await measure(candidate, kind, graphics, score));
  }
  const tables = [
    `### ${photos.photos.length} photos, ${WIDTH} wide, with Chrome's Accept header`,
    sentTable(ofPhotos),
    `### ${graphics.photos.length} graphics, likewise`,
    sentTable(ofGraphics),
  ].join("\n\n");
  const targets = ofPhotos.has(REFINED)
    ? targetsTable(ofPhotos, await refineCost(photos, rounds))
    : "";
  return { tables, targets };
}

async function measure(
  candidate: Candidate,
  kind: ServerKind,
  origin: Origin,
  score: Scorer,
): Promise<Sent> {
  await using server = await startServer(kind, candidate.flags);
  // Each call has sources of its own, so that no picture is made from another's decode.
  const urlsOf = (path: Candidate["path"]) =>
    origin.sources(origin.photos.length).map(({ url }) => server.base + path(url));
  const urls = urlsOf(candidate.path);
  let files = await Array.fromAsync(urls.values().map(download));
  if (candidate === REFINED) {
    const metrics = async () => await (await fetch(`${server.base}/metrics`)).text();
    while (!/^glide_refine_backlog 0$/m.test(await metrics())) await setTimeout(250);
    files = await Array.fromAsync(urls.values().map(download));
  }
  const [formats, scores] = [new Set<string>(), [] as number[]];
  for (const [index, url] of urlsOf(candidate.exactPath).entries()) {
    formats.add((await sharp(files[index]).metadata()).format.replace("heif", "avif"));
    scores.push(await score(await download(url), files[index]));
  }
  const bytes = mean(files.map(({ length }) => length));
  return { formats: [...formats].sort().join(", "), bytes, scores };
}

function sentTable(results: Results): string {
  const baseline = results.get(BASELINE)?.bytes ?? NaN;
  return table(
    ["Server", "Formats", "Mean bytes", "÷ first row", "Least score", "Mean", "Most"],
    [...results].map(([{ label }, { formats, bytes, scores }]) => [
      label,
      formats,
      figure(bytes),
      figure(bytes / baseline),
      ...[Math.min(...scores), mean(scores), Math.max(...scores)].map((score) => score.toFixed(1)),
    ]),
  );
}

function targetsTable(photos: Results, cost: { latency: number; rate: number }): string {
  const { bytes, scores } = photos.get(REFINED)!;
  const automatic = AUTOMATIC.flatMap((candidate) => photos.get(candidate)!.scores);
  const targets: [about: string, value: number, comparison: "≥" | "≤", bound: number][] = [
    ["`--refine`: bytes ÷ first row", bytes / photos.get(BASELINE)!.bytes, "≤", 0.75],
    ["`--refine`: mean score", mean(scores), "≥", 73],
    ["`--refine`: least score", Math.min(...scores), "≥", 70],
    ["`--refine`: cold latency ÷ without", cost.latency, "≤", 1.05],
    ["`--refine`: cold rate ÷ without", cost.rate, "≥", 0.95],
    ["`q=auto`: least score", Math.min(...automatic), "≥", 70],
    ["`q=auto`: most", Math.max(...automatic), "≤", 78],
  ];
  return table(
    ["On the photos", "Target", "Measured", "Result"],
    targets.map(([about, value, comparison, bound]) => [
      about,
      `${comparison} ${bound}`,
      figure(value),
      verdict(comparison === "≥" ? value >= bound : value <= bound),
    ]),
  );
}
