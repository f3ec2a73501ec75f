import { join } from "node:path";

/** A new folder that `using` removes. */
export function tempDir() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "glide-test-" }));
  return {
    path,
    join: (...names) => join(path, ...names),
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
