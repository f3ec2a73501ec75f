import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { GlideOptions, Plugin } from "../mod.ts";
import { DEFAULT_MAX_PENDING } from "../proxy/options.ts";
import { UsageError, type Values } from "./flags.ts";
import { type S3, s3Options } from "./origin_flags.ts";
import type { LIMITS, PLUGINS, ServeValues, Serving } from "./serve_flags.ts";
import { oneLine } from "./terminal.ts";
import { makeWritableFolder } from "./writable_folder.ts";

/** What `serve` and `convert` both set. The S3 loader is imported only if it is wanted. */
export async function loadingOptions(
  flags: Values<typeof LIMITS & typeof PLUGINS & typeof S3>,
  wantsS3: boolean,
): Promise<GlideOptions> {
  const { timeout } = flags;
  return {
    memory: { maxBytes: flags.memory },
    limits: {
      maxSourceBytes: flags["max-source-bytes"],
      maxPixels: flags["max-pixels"],
      maxFrames: flags["max-frames"],
    },
    defaults: (builder) => timeout ? builder.timeout({ total: timeout * 1000 }) : builder,
    plugins: [
      ...wantsS3 ? [(await import("../loaders/s3.ts")).s3Plugin(s3Options(flags))] : [],
      ...await Promise.all(flags.plugin?.map(importPlugin) ?? []),
    ],
  };
}

async function importPlugin(path: string): Promise<Plugin> {
  const { default: exported } = await import(pathToFileURL(resolve(path)).href).catch((error) => {
    throw new UsageError(`--plugin ${oneLine(path)} could not be imported: ${oneLine(error)}`);
  });
  const plugin = typeof exported === "function" ? await exported() : exported;
  if (typeof plugin?.register === "function") return plugin;
  throw new UsageError(
    `--plugin ${oneLine(path)} must export a plugin by default, or a function that gives one`,
  );
}

export async function servingOptions(flags: Serving): Promise<GlideOptions> {
  const wantsS3 = flags["allow-bucket"] !== undefined ||
    flags.dialects.some(({ sources }) => sources?.allowBuckets?.length);
  return {
    ...await loadingOptions(flags, wantsS3),
    logLevel: flags["log-level"],
    onEvent: flags["log-level"] ? undefined : warningPrinter(),
    diskCache: await storeOf(flags),
    memoryCache: { maxBytes: flags["memory-cache"] },
    concurrency: {
      maxPending: flags["max-pending"] ?? DEFAULT_MAX_PENDING,
      perHost: flags["downloads-per-host"],
    },
  };
}

/** Prints each warning once. Strangers' files can cause them, so only so many are printed. */
function warningPrinter(): GlideOptions["onEvent"] {
  const printed = new Set<string>();
  return (event) => {
    if (event.type !== "warning" || printed.has(event.message) || printed.size >= 100) return;
    printed.add(event.message);
    console.error("%s", oneLine(`glide: ${event.source}: ${event.message}`));
  };
}

async function storeOf(flags: ServeValues): Promise<GlideOptions["diskCache"]> {
  const { "redis": url, "cache-dir": directory, "disk-cache": maxBytes } = flags;
  if (url) return new (await import("../stores/redis.ts")).RedisStore({ url });
  if (maxBytes === 0) return false;
  if (directory) makeWritableFolder("--cache-dir", directory, { mode: 0o700 });
  return { directory, maxBytes };
}
