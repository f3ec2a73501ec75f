import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { outputOf } from "./program.ts";
import type { ServerKind } from "./servers.ts";

/** ipx's own command line, on Node. It is installed on first use, in the user's cache folder. */
export async function findIpx(): Promise<ServerKind | undefined> {
  const node = await outputOf("node", "--version");
  if (!node) return;
  const caches = Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache");
  const folder = join(caches, "glide-deno-bench");
  const modules = join(folder, "node_modules");
  const cli = join(modules, "ipx/dist/cli.mjs");
  if (!existsSync(cli)) {
    console.error(`Installing ipx 4 in ${folder}`);
    await Deno.mkdir(folder, { recursive: true });
    const install = ["install", "--no-audit", "--no-fund", "--prefix", folder, "ipx@4"];
    if (await outputOf("npm", ...install) === undefined) return;
  }
  const version = (name: string): string =>
    JSON.parse(Deno.readTextFileSync(join(modules, name, "package.json"))).version;
  return {
    name: "ipx",
    description: `ipx ${version("ipx")} with sharp ${version("sharp")} on Node ${node.slice(1)}`,
    command: ({ port, folder }) => [
      ...["node", cli, "serve", "--host", "127.0.0.1", "--port", port],
      ...["--domains", "127.0.0.1", "--dir", folder],
    ],
    // Unless asked, ipx leaves a phone's photo on its side.
    path: ({ source, width, format, quality }) =>
      `/autoorient,w_${width},f_${format},q_${quality}/${source.url}`,
  };
}

/** thumbor with a process for each core, and with its caches of sources and results on. */
export async function findThumbor(program = "thumbor"): Promise<ServerKind | undefined> {
  const version = await outputOf(program, "--version");
  if (version === undefined) return;
  return {
    name: "thumbor",
    description: `thumbor ${/\d+(\.\d+)+/.exec(version)?.[0]}`,
    command({ port, folder }) {
      const configuration = join(folder, "thumbor.conf");
      Deno.writeTextFileSync(
        configuration,
        `RESPECT_ORIENTATION = True
FILE_STORAGE_ROOT_PATH = ${JSON.stringify(join(folder, "sources"))}
RESULT_STORAGE = "thumbor.result_storages.file_storage"
RESULT_STORAGE_FILE_STORAGE_ROOT_PATH = ${JSON.stringify(join(folder, "results"))}
RESULT_STORAGE_STORES_UNSAFE = True
HTTP_LOADER_REQUEST_TIMEOUT = 120
HTTP_LOADER_CONNECT_TIMEOUT = 120
`,
      );
      return [
        ...[program, "--ip", "127.0.0.1", "--port", port, "--conf", configuration],
        ...["--processes", `${navigator.hardwareConcurrency}`],
      ];
    },
    path: ({ source, width, format, quality }) =>
      `/unsafe/${width}x0/filters:no_upscale():format(${format}):quality(${quality})/` +
      encodeURIComponent(source.url),
  };
}
