import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { outputOf, ROOT } from "./program.ts";
import { scratchFolder } from "./scratch.ts";
import { GLIDE, type ServerKind } from "./servers.ts";

/** The ways in which the manual starts the proxy. */
export const WAYS = ["task", "deno-run", "deno-install", "deno-confined", "node", "bun"];

/** Prepares one way to start the proxy, in a folder that lasts until this is disposed of. */
export async function launcherFor(way: string): Promise<{ server: ServerKind } & Disposable> {
  if (!WAYS.includes(way)) throw new Error(`--start must be one of ${WAYS.join(", ")}`);
  if (way === "task") return { server: GLIDE, [Symbol.dispose]() {} };
  using stack = new DisposableStack();
  const glide = await commandOf(way, stack.use(scratchFolder()).path);
  const server: ServerKind = {
    ...GLIDE,
    description: `glide-deno, started as ${way}`,
    isLauncher: false,
    command(place) {
      const viaTask = GLIDE.command(place);
      return [...glide(place.folder), ...viaTask.slice(viaTask.indexOf("serve"))];
    },
  };
  const owned = stack.move();
  return { server, [Symbol.dispose]: () => owned.dispose() };
}

/** The command that stands for `glide`, given the folder that its cache is in. */
async function commandOf(way: string, folder: string): Promise<(cache: string) => string[]> {
  const [deno, main] = [Deno.execPath(), join(ROOT, "proxy/main.ts")];
  if (way === "deno-run") return () => [deno, "run", "-A", main];
  if (way === "deno-install") {
    const options = [
      "--global",
      "--root",
      folder,
      "--name",
      "glide",
      "--config",
      `${ROOT}deno.json`,
    ];
    await outputOf(deno, "install", ...options, "-A", "--unstable-no-legacy-abort", main);
    return () => [join(folder, "bin/glide")];
  }
  if (way === "deno-confined") {
    const { denoDir } = JSON.parse((await outputOf(deno, "info", "--json"))!);
    const manual = readFileSync(join(ROOT, "docs/install.md"), "utf8");
    return (cache) => [
      ...["env", `PATH=${dirname(deno)}`, ...new Set(manual.match(/MALLOC_\w+=\d+/g))],
      ...[deno, "run", "--no-prompt", "--unstable-no-legacy-abort", "--allow-net", "--allow-env"],
      ...["--allow-sys=systemMemoryInfo", "--allow-run=deno", `--allow-ffi=${denoDir}`],
      ...[`--allow-read=${ROOT},${denoDir},/usr/bin/ldd,${cache}`, `--allow-write=${cache}`, main],
    ];
  }
  const pathOf = async (runtime: string) =>
    (await outputOf("npx", "-y", runtime, "-p", "process.execPath"))!;
  const path = `PATH=${dirname(await pathOf("node@24"))}:${Deno.env.get("PATH")}`;
  const npm = ["env", path, "npm", "--silent"] as const;
  const tarball = await outputOf(...npm, "pack", ROOT, "--pack-destination", folder);
  writeFileSync(join(folder, "package.json"), "{}");
  await outputOf(...npm, "install", "--prefix", folder, join(folder, tarball!));
  const runtime = await pathOf(way === "node" ? "node@24" : "bun@1");
  return () => [runtime, join(folder, "node_modules/.bin/glide")];
}
