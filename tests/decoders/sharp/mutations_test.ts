import assert from "node:assert/strict";
import * as fc from "fast-check";
import { animationFile, pictureTest, quadrants, sharpOf } from "../../support/pixels.ts";

const image = sharpOf(quadrants(24, 16));
const svg = (root) =>
  new TextEncoder().encode(
    `<!-- a --><svg xmlns="http://www.w3.org/2000/svg" ${root}><circle r="9"/></svg>`,
  );
const FILES = [
  await image.clone().withIccProfile("srgb").jpeg().toBuffer(),
  await image.clone().png({ palette: true }).toBuffer(),
  await animationFile([quadrants(24, 16), quadrants(24, 16)]),
  svg('width="1e1mm" height=\'20\' viewBox="0,0 10 10"'),
];

pictureTest("a mutated file gives a result, or an error that blames the file", (load) => {
  const changes = fc.array(fc.tuple(fc.nat(700), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.constantFrom(...FILES), changes, async (file, changes) => {
    const bytes = new Uint8Array(file);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const outcome = await load(bytes).width(10).submit().then(
      ({ width }) => width <= 10,
      ({ code }) => code,
    );
    assert.ok(
      [true, "CORRUPT_IMAGE", "UNSUPPORTED_FORMAT", "LIMIT_EXCEEDED"].includes(outcome),
      `${outcome}`,
    );
  });
  return fc.assert(property, { seed: 7, numRuns: 300 });
}, { limits: { maxPixels: 1_000_000 } });
