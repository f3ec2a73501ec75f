import { cpus, loadavg, totalmem } from "node:os";
import { join } from "node:path";
import sharp from "sharp";
import { figure } from "./markdown.ts";
import type { Photo } from "./photos.ts";
import { outputOf, ROOT } from "./program.ts";

export const DOCS = join(ROOT, "docs");

/** The machine, and how busy it is: call this before the work starts. */
export function describeMachine(): string {
  const hardware = `${navigator.hardwareConcurrency} cores of ${cpus()[0]?.model.trim()}`;
  return `${hardware}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${Deno.build.target}, ` +
    `Deno ${Deno.version.deno}, sharp ${sharp.versions.sharp}. ` +
    `Load average at the start: ${loadavg()[0].toFixed(2)}.`;
}

export function describePhotos(photos: readonly Photo[]): string {
  const sizes = photos.map(({ width, height }) => width * height / 1e6);
  return `${photos.length} photos of ${figure(Math.min(...sizes))} to ` +
    `${figure(Math.max(...sizes))} megapixels.`;
}

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->` on the performance page. */
export async function writeSection(name: string, markdown: string): Promise<void> {
  const path = join(DOCS, "performance.md");
  const page = await Deno.readTextFile(path);
  const [start, end] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const [from, to] = [page.indexOf(start), page.indexOf(end)];
  if (from < 0 || to < from) throw new Error(`${path} has lost ${start} or ${end}`);
  const section = `${start}\n\n${markdown}\n\n`;
  await Deno.writeTextFile(path, page.slice(0, from) + section + page.slice(to));
  await outputOf(Deno.execPath(), "fmt", "--quiet", path);
}
