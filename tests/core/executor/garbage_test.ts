import assert from "node:assert/strict";
import { runScript } from "../../support/script.ts";

Deno.test("dead pixels are collected before a render when the budget is near", async () => {
  const [isKept] = await runScript(`
    const memory = { maxBytes: 192 * 2 ** 20 };
    await using glide = new Glide({ diskCache: false, memory });
    const draw = (width) => glide.with().load('data:,<svg viewBox="0 0 1 1"/>').width(width).submit();
    await draw(1);
    globalThis.alive = new Uint8Array(100 * 2 ** 20).fill(1);
    await draw(2);
    const dead = new WeakRef(new Uint8Array(20 * 2 ** 20).fill(1));
    await new Promise((resolve) => setTimeout(resolve));
    await draw(3);
    console.log(dead.deref() !== undefined);`);
  assert.equal(isKept, "false");
});
