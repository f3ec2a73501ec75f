// Real PDFs, against poppler's drawing of them.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { findProgram, skipWithout } from "../../support/needs.ts";
import { sharpOf } from "../../support/pixels.ts";
import { pdfTest } from "./support.ts";

const folder = Deno.env.get("GLIDE_DOCUMENTS");
const isSkipped = skipWithout("real PDFs (GLIDE_DOCUMENTS)", folder) ||
  skipWithout("pdftoppm", findProgram("pdftoppm"));

/** The mean colours of squares of about 30 pixels, since the two draw letters a little differently. */
const coarse = (image) => image.removeAlpha().resize(30, 40, { fit: "fill" }).raw().toBuffer();

if (isSkipped) Deno.test.ignore("real PDFs look as pdftoppm draws them", () => {});

for (const name of isSkipped ? [] : readdirSync(folder).filter((name) => name.endsWith(".pdf"))) {
  pdfTest(`${name} looks as pdftoppm draws it, or is refused by both`, async (load) => {
    const path = join(folder, name);
    const info = spawnSync("pdfinfo", [path], { encoding: "utf8" });
    if (/password/.test(info.stderr)) return await assert.rejects(load(path).submit(), /password/);
    const { frames } = await load(path).asMetadata().submit();
    assert.equal(frames, Number(/^Pages: +(\d+)/m.exec(info.stdout)[1]));

    for (const page of new Set([1, frames])) {
      const ours = await load(path).page(page).override(1200).fitCenter().asBitmap().submit();
      const args = `-cropbox -png -f ${page} -l ${page} -scale-to 1200`;
      const options = { stdio: "pipe", maxBuffer: 2 ** 26 };
      const theirs = sharp(execFileSync("pdftoppm", [...args.split(" "), path], options));
      const { width, height } = await theirs.metadata();
      assert.ok(Math.abs(width - ours.width) + Math.abs(height - ours.height) <= 1);
      const [got, expected] = [await coarse(sharpOf(ours)), await coarse(theirs)];
      // Each program has its own icons for notes and lists, which may spoil a few squares.
      const errors = got.map((value, at) => Math.abs(value - expected[at]));
      const [wrong, worst] = [errors.filter((error) => error > 12).length, Math.max(...errors)];
      assert.ok(wrong <= got.length / 100, `page ${page} differs in ${wrong} samples`);
      assert.ok(worst <= 100, `page ${page} differs by ${worst} in one place`);
    }
  });
}
