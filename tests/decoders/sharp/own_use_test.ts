import assert from "node:assert/strict";
import sharp from "sharp";
import { Glide } from "../../../mod.ts";
import { solid } from "../../support/pictures.ts";
import { tempDir } from "../../support/temp_dir.ts";

Deno.test("a program's own sharp still reads what Glide refuses", async () => {
  using directory = tempDir();
  await using glide = new Glide({ diskCache: false });
  const path = `${directory.path}/picture.v`;
  await sharp(await solid(8, 4)).toFile(path);
  assert.equal((await sharp(path).metadata()).width, 8);
  await assert.rejects(glide.with().load(path).submit(), { code: "UNSUPPORTED_FORMAT" });
});

Deno.test("a loader that the program has blocked stays blocked", async () => {
  const gif = await solid(8, 4, "red", "gif");
  const operation = ["VipsForeignLoadNsgif"];
  sharp.block({ operation });
  try {
    await using _glide = new Glide({ diskCache: false });
    await assert.rejects(sharp(gif).metadata(), /unsupported/);
  } finally {
    sharp.unblock({ operation });
  }
});
