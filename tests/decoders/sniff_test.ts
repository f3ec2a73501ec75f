import assert from "node:assert/strict";
import { Glide } from "../../mod.ts";
import { join } from "../support/formats/binary.ts";
import { solid } from "../support/pictures.ts";

const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="4"/>';

Deno.test("the bytes decide the format, wherever they lie in their buffer", async () => {
  await using glide = new Glide({ diskCache: false });
  for (const format of ["jpeg", "png", "gif", "webp", "avif", "tiff"]) {
    const view = join("pad", await solid(8, 8, "red", format)).subarray(3);
    assert.equal((await glide.with().asMetadata().load(view).submit()).format, format);
  }
});

Deno.test("an SVG is known behind any prolog", async () => {
  await using glide = new Glide({ diskCache: false });
  for (
    const text of [
      `\xef\xbb\xbf${SVG}`,
      `${" \n".repeat(20)}<!-- not <html> -->${SVG}`,
      `<?xml version="1.0"?><?xml-stylesheet href="a.css"?><!-- a --><!-- b -->\n${SVG}`,
      `<!DOCTYPE svg [<!ENTITY shape "<g/>">]>${SVG}`,
    ]
  ) assert.equal((await glide.with().asMetadata().load(join(text)).submit()).format, "svg");
});
