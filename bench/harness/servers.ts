import { join } from "node:path";
import { type Answer, ask, type Job } from "./client.ts";
import { denoScript, type Place, startProgram } from "./program.ts";
import { descendantsOf } from "./usage.ts";

export type ServerName = "glide" | "ipx" | "thumbor" | "bare";

/** How to run an image server and ask it for a picture. */
export interface ServerKind {
  readonly name: ServerName;
  /** What runs, with versions. */
  readonly description: string;
  /** Whether the command only starts the server, and so is not to be counted. */
  readonly isLauncher?: boolean;
  command(place: Place): string[];
  path(job: Job): string;
}

export interface Server extends AsyncDisposable {
  /** Its address, without a path. */
  readonly base: string;
  /** The processes that do its work. */
  pids(): number[];
  url(job: Job): string;
  ask(job: Job, init?: RequestInit): Promise<Answer>;
}

function imagePath({ source, width, format, quality }: Job): string {
  return `/image?url=${encodeURIComponent(source.url)}&w=${width}&f=${format}&q=${quality}`;
}

export const GLIDE: ServerKind = {
  name: "glide",
  description: `glide-deno on Deno ${Deno.version.deno}`,
  isLauncher: true,
  command: ({ port, folder }) => [
    ...[Deno.execPath(), "task", "--quiet", "serve", "--port", port],
    ...["--allow-host", "127.0.0.1", "--allow-private", "--cache-dir", join(folder, "cache")],
  ],
  path: imagePath,
};

export const BARE: ServerKind = {
  name: "bare",
  description: "the bare server on the same Deno",
  command: ({ port }) => denoScript("bare_server.ts", port),
  path: imagePath,
};

/** Starts a server with empty caches. */
export async function startServer(kind: ServerKind, flags: string[] = []): Promise<Server> {
  const program = await startProgram((place) => [...kind.command(place), ...flags]);
  const url = (job: Job) => program.url + kind.path(job);
  return {
    base: program.url,
    pids: () => [...kind.isLauncher ? [] : [program.pid], ...descendantsOf(program.pid)],
    url,
    ask: (job, init) => ask(url(job), job, init),
    [Symbol.asyncDispose]: program[Symbol.asyncDispose],
  };
}
