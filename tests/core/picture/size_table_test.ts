import assert from "node:assert/strict";
import { Glide } from "../../../mod.ts";
import { skipWithout } from "../../support/needs.ts";
import { solid } from "../../support/pictures.ts";

const table = Deno.env.get("GLIDE_SIZES");

Deno.test("every row of the table of Glide's sizes holds within one pixel", {
  ignore: skipWithout("a table of sizes in GLIDE_SIZES", table),
}, async () => {
  await using glide = new Glide({ diskCache: false });
  const rows = JSON.parse(await Deno.readTextFile(table));
  assert.ok(rows.length > 0);
  for (const { op, source, target, expect } of rows) {
    const [method, strategy] = op.split(":");
    const sized = glide.with().load(await solid(...source, "red", "jpeg")).override(...target);
    const request = sized[method](strategy?.toLowerCase().replace("_", "-"));
    const { width, height } = await request.asBitmap().submit();
    assert.ok(
      Math.abs(width - expect[0]) <= 1 && Math.abs(height - expect[1]) <= 1,
      `${op} of ${source} at ${target} gave ${width},${height} and not ${expect}`,
    );
  }
});
