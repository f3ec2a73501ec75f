import type { Dialect } from "../proxy/dialects/dialect.ts";
import { MAX_SIDE } from "../proxy/image_parameters.ts";
import { DEFAULT_MAX_PENDING, DEFAULT_RENDER_TIMEOUT } from "../proxy/options.ts";
import { BYTES, choice, integer, type Syntax, text, time } from "../proxy/syntax.ts";
import { HOST, SITE, WEB_ORIGIN } from "./address_syntax.ts";
import { SECRET, toggle, type Values } from "./flags.ts";
import { DOWNLOADS, S3 } from "./origin_flags.ts";

const COMMAS = /[\s,]+/;
const PATH = { syntax: text("the path of a folder"), value: "DIR" };
const SIZE = { syntax: BYTES, value: "SIZE" };
const COUNT = { syntax: integer(1), value: "N" };

const PRESET: Syntax<[name: string, query: string]> = {
  accepts: "a name and a query, such as thumb:w=96&h=96&fit=cover",
  parse(text) {
    const [, name, query] = /^([\w-]+):(.+)$/.exec(text) ?? [];
    return name ? [name, query] : undefined;
  },
};

const SERVER = {
  "port": {
    alias: "p",
    syntax: integer(0, 65535),
    value: "N",
    help: "Default: PORT, or else 8000; 0 takes a free one",
  },
  "host": {
    syntax: text("an address or a host name"),
    value: "HOST",
    help: "The address to listen on. Default: 127.0.0.1",
  },
  "cors": {
    syntax: WEB_ORIGIN,
    value: "ORIGIN",
    separator: COMMAS,
    help: "Let scripts of this origin, or *, read the answers; repeatable",
  },
  "dialect": {
    syntax: text("imgproxy, thumbor, ipx or next, with or without =PREFIX"),
    value: "NAME[=PREFIX]",
    separator: COMMAS,
    help: "Also serve the URLs of imgproxy, thumbor, ipx or next; repeatable",
  },
  "only-dialects": toggle("Leave out /image, /info, the playground and a /metrics with no token"),
  "drain": {
    syntax: time(0, 3600),
    value: "TIME",
    help: "After SIGTERM, go on serving for this long while /readyz fails. Default: 0",
  },
  "no-playground": toggle("Do not serve the playground at /"),
  "no-log": toggle("Do not write a JSON line for each request"),
  "log-level": {
    syntax: choice("silent", "error", "warn", "info", "debug"),
    value: "LEVEL",
    help: "Write the engine's events to standard error: error, warn, info or debug",
  },
};

const SOURCES = {
  "dir": { ...PATH, help: "Serve the pictures in this folder" },
  "origin": { syntax: SITE, value: "URL", help: "Fetch paths that are not under --dir from here" },
  "samples": toggle("Serve sample pictures; the default when no source is given"),
  "allow-host": {
    syntax: HOST,
    value: "HOST",
    separator: COMMAS,
    help: "Fetch from example.com, example.com/folder/, *.example.com or *; repeatable",
  },
  "allow-private": toggle("Let allowed hosts have private and loopback addresses"),
  "allow-bucket": {
    syntax: text("the name of a bucket"),
    value: "NAME",
    separator: COMMAS,
    help: "Read s3://NAME/… with the AWS_* variables; repeatable",
  },
  "allow-video": toggle("Take frames from video; needs the permission to run ffmpeg"),
};

/** What `convert` can add to Glide too. */
export const PLUGINS = {
  "allow-pdf": toggle("Draw pages of PDFs; needs the package @hyzyla/pdfium"),
  "plugin": {
    syntax: text("the path of a module"),
    value: "FILE",
    separator: /,/,
    help: "Add the plugin that this module exports by default; repeatable",
  },
};

const PICTURES = {
  "preset": {
    syntax: PRESET,
    value: "NAME:QUERY",
    separator: /\s+/,
    help: "Such as 'thumb:w=96&h=96&fit=cover'; repeatable",
  },
  "presets-only": toggle("Allow no parameter but url, preset and v"),
  "widths": {
    syntax: integer(1, MAX_SIDE),
    value: "N,N,…",
    separator: COMMAS,
    help: "Allow only these values of w",
  },
  "avif": toggle("Let f=auto prefer AVIF to WebP"),
  "refine": toggle("Make each picture again in idle time, in fewer bytes"),
  "max-age": {
    syntax: time(0, Number.MAX_SAFE_INTEGER),
    value: "TIME",
    help: "How long clients keep a picture. Default: as its origin says; 3600 for a file",
  },
};

const CACHES = {
  "min-ttl": {
    syntax: time(),
    value: "TIME",
    help: "Count sources as public and fresh for this long, whatever they say",
  },
  "cache-dir": { ...PATH, help: "The disk cache's folder. Default: in the user's cache folder" },
  "disk-cache": { ...SIZE, help: "The disk cache's size, such as 2GB; 0 turns it off" },
  "memory-cache": { ...SIZE, help: "The memory cache's size; 0 turns it off" },
  "redis": {
    syntax: text("a redis:// or rediss:// URL", /^rediss?:\/\//),
    value: "URL",
    secret: true,
    help: "Share a Redis or Valkey cache in place of the disk cache",
  },
};

const ACCESS = {
  "secret": { ...SECRET, help: "Serve only URLs signed with this; safer as GLIDE_SECRET" },
  "previous-secret": { ...SECRET, help: "Also accept this one, while keys are being changed" },
  "purge-token": { ...SECRET, help: "Turn on POST /purge, for this bearer token" },
  "metrics-token": { ...SECRET, help: "Ask for this bearer token at /metrics" },
};

/** The limits that `convert` has too. */
export const LIMITS = {
  "memory": {
    ...SIZE,
    help: "The memory of all our processes. Default: the container's or machine's",
  },
  "max-source-bytes": { ...SIZE, help: "The largest source. Default: 100MB" },
  "max-pixels": { ...COUNT, help: "The most pixels, over all frames. Default: 256000000" },
  "max-frames": { ...COUNT, help: "The most frames in an animation. Default: 2000" },
  "timeout": {
    syntax: time(1, 3600),
    value: "TIME",
    help: "How long a download may take. Default: 60",
  },
};

const QUEUE = {
  "render-timeout": {
    syntax: time(0.001, 86_400),
    value: "TIME",
    help: `How long a picture may take to render. Default: ${DEFAULT_RENDER_TIMEOUT}s`,
  },
  "queue-timeout": {
    syntax: time(0.001, 86_400),
    value: "TIME",
    help: "How long a costly picture may wait for the CPU. Default: --render-timeout",
  },
  "max-pending": { ...COUNT, help: `Uncached jobs before a 503. Default: ${DEFAULT_MAX_PENDING}` },
};

export const SERVE_FLAG_GROUPS = {
  Server: SERVER,
  Sources: SOURCES,
  Downloads: { ...DOWNLOADS, ...S3 },
  Pictures: PICTURES,
  Plugins: PLUGINS,
  Caches: CACHES,
  Access: ACCESS,
  Limits: { ...LIMITS, ...QUEUE },
};

export const SERVE_FLAGS = {
  ...SERVER,
  ...SOURCES,
  ...DOWNLOADS,
  ...S3,
  ...PICTURES,
  ...PLUGINS,
  ...CACHES,
  ...ACCESS,
  ...LIMITS,
  ...QUEUE,
};

export type ServeValues = Values<typeof SERVE_FLAGS>;

/** The flags, with the dialects that they name. */
export type Serving = ServeValues & { readonly dialects: readonly Dialect[] };
