import { Buffer } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { SourceRulesOptions } from "../../../mod.ts";
import { Problem } from "../../problem.ts";
import { hostOf } from "../../sources.ts";
import { decimal, integer, quote } from "../../syntax.ts";
import type { Variables } from "../variables.ts";
import { FLAG, readOptions, type UrlOptions, type WrittenOption } from "./options.ts";

const YEAR = 365 * 24 * 3600;

export type ImgproxySettings = ReturnType<typeof readSettings>;

/** What imgproxy's environment variables say. Throws `INVALID_OPTION` for one that is malformed. */
export function readSettings(env: Variables) {
  if (env.text("SECRET")) {
    throw env.invalid("SECRET", "is not supported; check the Authorization header in front of us");
  }
  const flag = (...names: string[]) => names.map((name) => env.read(name, FLAG)).includes(true);
  const separator = env.text("ARGUMENTS_SEPARATOR") ?? ":";
  const presets = presetsOf(env, separator);
  const baseUrl = env.text("BASE_URL") ?? "";
  const allowedSources = env.list("ALLOWED_SOURCES");
  return {
    prefix: env.text("PATH_PREFIX") ?? "/",
    keys: keysOf(env),
    signatureSize: env.read("SIGNATURE_SIZE", integer(1, 32)) ?? 32,
    trustedSignatures: env.list("TRUSTED_SIGNATURES"),
    separator,
    presets,
    onlyPresets: flag("ONLY_PRESETS"),
    allowedOptions: env.list("ALLOWED_PROCESSING_OPTIONS"),
    defaults: defaultsOf(env, presets),
    defaultQuality: env.read("QUALITY", integer(1, 100)),
    progressive: env.read("JPEG_PROGRESSIVE", FLAG),
    detects: {
      avif: flag("AUTO_AVIF", "ENABLE_AVIF_DETECTION"),
      webp: flag("AUTO_WEBP", "ENABLE_WEBP_DETECTION"),
    },
    enforces: { avif: flag("ENFORCE_AVIF"), webp: flag("ENFORCE_WEBP") },
    animates: (env.read("MAX_ANIMATION_FRAMES", integer(1)) ?? 1) > 1,
    maxAge: env.read("TTL", integer(0)) ?? YEAR,
    passesLifetimeOn: flag("CACHE_CONTROL_PASSTHROUGH"),
    mark: markOf(env),
    markOpacity: env.read("WATERMARK_OPACITY", decimal(0, 1)) ?? 1,
    hasFilename: flag("BASE64_URL_INCLUDES_FILENAME"),
    baseUrl,
    replacements: replacementsOf(env),
    allowedSources: allowedSources.map(patternOf),
    sources: sourcesOf(env, [baseUrl, ...allowedSources]),
  };
}

function keysOf(env: Variables): { key: Buffer; salt: Buffer }[] {
  const [keys, salts] = ["KEY", "SALT"].map((name) =>
    env.secret(name)?.split(",").map((hex) => {
      if (/^([\da-f]{2})+$/i.test(hex.trim())) return Buffer.from(hex.trim(), "hex");
      throw env.invalid(name, "must be hexadecimal, or several such separated by commas");
    }) ?? []
  );
  if (keys.length !== salts.length) throw env.invalid("SALT", "must have one salt for each key");
  return keys.map((key, index) => ({ key, salt: salts[index] }));
}

function presetsOf(env: Variables, separator: string): Map<string, WrittenOption[]> {
  const path = env.text("PRESETS_PATH");
  const lines = [
    ...env.text("PRESETS")?.split(env.text("PRESETS_SEPARATOR") ?? ",") ?? [],
    ...path ? readFileSync(fileOf(env, "PRESETS_PATH", path), "utf8").split("\n") : [],
  ].map((line) => line.trim()).filter((line) => line && !line.startsWith("#"));
  const presets = new Map(lines.map((line) => {
    const [, name, options] = /^([^=]+?) *= *(.+)$/.exec(line) ?? [];
    if (!name) {
      throw env.invalid("PRESETS", `must be like name=w:100/h:100, but has ${quote(line)}`);
    }
    return [name, options.split("/").map((option) => option.split(separator))];
  }));
  for (const [name, written] of presets) {
    checked(env, "PRESETS", `In ${quote(name)}, `, () => readOptions({}, written, presets));
  }
  return presets;
}

function defaultsOf(env: Variables, presets: Map<string, WrittenOption[]>): UrlOptions {
  const defaults: UrlOptions = {
    autoRotate: env.read("AUTO_ROTATE", FLAG),
    stripMetadata: env.read("STRIP_METADATA", FLAG),
    attachment: env.read("RETURN_ATTACHMENT", FLAG),
  };
  const qualities = env.list("FORMAT_QUALITY").flatMap((pair) => pair.split(/ *= */));
  checked(env, "FORMAT_QUALITY", "", () => readOptions(defaults, [["fq", ...qualities]], presets));
  if (presets.has("default")) readOptions(defaults, [["pr", "default"]], presets);
  return defaults;
}

/** Turns what would be a request's 400 into a variable's error. */
function checked(env: Variables, name: string, where: string, read: () => void): void {
  try {
    read();
  } catch (error) {
    throw error instanceof Problem
      ? env.invalid(name, `is wrong. ${where}${error.message}`)
      : error;
  }
}

/** The operator names it, so the source rules do not apply. */
function markOf(env: Variables): unknown {
  const [data, path, url] = ["DATA", "PATH", "URL"].map((name) => env.text(`WATERMARK_${name}`));
  if (data) return `data:;base64,${data}`;
  return path ? fileOf(env, "WATERMARK_PATH", path) : url;
}

function fileOf(env: Variables, name: string, path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return resolve(path);
  throw env.invalid(name, `must be a file, and there is none at ${resolve(path)}`);
}

function replacementsOf(env: Variables): [RegExp, string][] {
  return (env.text("URL_REPLACEMENTS")?.split(";") ?? []).filter(Boolean).map((pair) => {
    const [, pattern, replacement] = /^ *(.+?)=(.*)$/.exec(pair) ?? [];
    if (!pattern) throw env.invalid("URL_REPLACEMENTS", "must be like pattern=replacement;…");
    return [patternOf(pattern), replacement.replace(/\$\{(\d)\}/g, "$$0$1")];
  });
}

/** Matches the start of a URL. A star stands for anything but a slash. */
function patternOf(prefix: string): RegExp {
  return new RegExp(`^${prefix.split("*").map(RegExp.escape).join("([^/]*)")}`);
}

/** The folder, hosts and buckets that the operator has already named to imgproxy. */
function sourcesOf(env: Variables, prefixes: readonly string[]): SourceRulesOptions | undefined {
  const directory = env.text("LOCAL_FILESYSTEM_ROOT");
  env.text("USE_S3"); // An allowed bucket says as much.
  const urls = prefixes.flatMap((prefix) => URL.parse(prefix) ?? []).filter(({ host }) => host);
  const hosts = urls.filter(({ protocol }) => /^https?:$/.test(protocol)).map(hostOf)
    .map((host) => host.replaceAll("%2A", "*"));
  const buckets = urls.filter(({ protocol }) => protocol === "s3:").map(({ host }) => host);
  if (!directory && !hosts.length && !buckets.length) return undefined;
  return {
    directory,
    // The patterns are checked too, so a star may be widened to its whole label and those before.
    allowHosts: hosts.filter((host) => host.includes("*"))
      .map((host) => host.replace(/^.*\*[^.:]*/, "*")),
    allowPrivateHosts: hosts.filter((host) => !host.includes("*")),
    allowBuckets: buckets.filter((bucket) => !bucket.includes("*")),
  };
}
