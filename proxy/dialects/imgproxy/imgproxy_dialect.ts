import { Buffer } from "node:buffer";
import {
  type EncodedImage,
  flatten,
  type OutputFormat,
  type RequestBuilder,
} from "../../../mod.ts";
import { badParameter } from "../../problem.ts";
import { percentEncode } from "../../signature.ts";
import { unsupported } from "../arguments.ts";
import { recipe } from "../canvas.ts";
import type { Dialect, DialectRequest } from "../dialect.ts";
import { passingOnRefusals } from "../origin_status.ts";
import { AS_LAST_RESORT, AS_THE_SOURCE, FORMAT } from "../output_formats.ts";
import { type DialectOptions, Variables } from "../variables.ts";
import { draw } from "./draw.ts";
import { processingOf, readOptions, type UrlOptions } from "./options.ts";
import { type ImgproxySettings, readSettings } from "./settings.ts";
import { readUrl } from "./url.ts";

type Builder = RequestBuilder<EncodedImage>;

/**
 * The URLs of imgproxy, `/SIGNATURE/rs:fill:300:200/plain/SOURCE`, set up by its `IMGPROXY_*`
 * variables. Throws `INVALID_OPTION` for one that is malformed.
 *
 * @example
 * ```ts
 * import { createProxy, imgproxyDialect } from "@glide-deno/glide/proxy";
 *
 * const env = { IMGPROXY_KEY: "6b6579", IMGPROXY_SALT: "73616c74" };
 * export default createProxy({ directory: "public", dialects: [imgproxyDialect({ env })] });
 * ```
 */
export function imgproxyDialect({ prefix, env }: DialectOptions = {}): Dialect {
  const variables = new Variables("IMGPROXY_", env);
  const settings = readSettings(variables);
  return {
    name: "imgproxy",
    prefix: prefix ?? settings.prefix,
    signed: settings.keys.length > 0,
    sources: settings.sources,
    healthCheck: { path: "/health", text: "imgproxy is running" },
    lifetimes: { file: settings.maxAge, unstated: settings.maxAge },
    statusFor: passingOnRefusals,
    warnings: variables.warnings(),
    translate({ path, accepts }) {
      const { written, source } = readUrl(path, settings);
      const options = { ...settings.defaults };
      readOptions(options, written, settings.presets);
      checkHonoured(options, settings);
      const formats = formatsOf(options, settings, accepts);
      return {
        source,
        build: (builder) =>
          saving(processing(builder, options, settings, formats), options, settings, formats),
        expires: options.expires ? new Date(options.expires * 1000) : undefined,
        maxAge: settings.passesLifetimeOn ? undefined : settings.maxAge,
        headers: dispositionOf(options, source, formats[0]),
        summary: written.map((option) => option.join(":")).join("/").slice(0, 500),
      };
    },
  };
}

function checkHonoured(options: UrlOptions, { mark }: ImgproxySettings): void {
  if (options.raw) throw unsupported("raw");
  if (options.keepCopyright && options.stripMetadata !== false) {
    throw badParameter("keep_copyright", "is not supported here; strip_metadata:0 keeps it all");
  }
  if (options.markOpacity && !mark) {
    throw badParameter("watermark", "needs IMGPROXY_WATERMARK_PATH, _URL or _DATA to be set");
  }
}

/** The formats that the client is to get, best first. With none, the source decides. */
function formatsOf(
  { format }: UrlOptions,
  { detects, enforces }: ImgproxySettings,
  accepts: DialectRequest["accepts"],
): OutputFormat[] {
  const detected = (["avif", "webp"] as const)
    .filter((name) => (enforces[name] || !format && detects[name]) && accepts(name));
  return format ? [...new Set([...detected, format])] : detected;
}

function processing(
  builder: Builder,
  options: UrlOptions,
  settings: ImgproxySettings,
  formats: readonly OutputFormat[],
): Builder {
  const steps = processingOf(options);
  steps.markOpacity &&= steps.markOpacity * settings.markOpacity;
  // imgproxy processes a source after all if it is to change its format.
  steps.skipFormats &&= steps.skipFormats.filter((each) => each === (options.format ?? each));
  const keepsJpeg = formats.length === 0;
  const animates = settings.animates &&
    (!options.format || formats.includes("webp") || formats.includes("gif"));
  const transformation = recipe("imgproxy", { ...steps, keepsJpeg }, async (canvas) => {
    // imgproxy does not trim an animation.
    const trim = animates && canvas.header.animated ? undefined : steps.trim;
    await draw(canvas, { ...steps, trim }, settings.mark);
    // A JPEG stays one, though it was given a transparent margin.
    if (keepsJpeg && canvas.header.format === "jpeg") await canvas.apply(flatten("white"));
  }, steps.markOpacity ? [settings.mark] : []);
  return (animates ? builder : builder.dontAnimate()).transform(transformation);
}

function saving(
  builder: Builder,
  options: UrlOptions,
  settings: ImgproxySettings,
  formats: readonly OutputFormat[],
): Builder {
  const { quality, qualities, maxBytes, cachebuster, stripMetadata } = options;
  const qualityOf = (name: OutputFormat) => quality || qualities?.[name] || undefined;
  const tuned = Object.entries({
    jpeg: {
      quality: qualityOf("jpeg") ?? settings.defaultQuality,
      progressive: settings.progressive,
    },
    // These two have defaults of their own, which IMGPROXY_QUALITY does not change.
    webp: { quality: qualityOf("webp") ?? (formats.includes("webp") ? 79 : undefined) },
    avif: { quality: qualityOf("avif") ?? (formats.includes("avif") ? 63 : undefined) },
  }).filter(([, encoder]) => Object.values(encoder).some((value) => value !== undefined));
  if (tuned.length) builder = builder.encoderOptions(Object.fromEntries(tuned));
  if (maxBytes) builder = builder.maxBytes(maxBytes, { bestEffort: true });
  if (cachebuster) builder = builder.signature(cachebuster);
  if (stripMetadata === false) builder = builder.keepMetadata();
  const [best, ...others] = formats;
  if (!best) return builder.format(...AS_THE_SOURCE);
  const lastResort = options.format ? others : [...others, ...AS_LAST_RESORT.lastResort];
  return builder.format(best, { lastResort });
}

function dispositionOf(
  { filename, filenameIsBase64, attachment }: UrlOptions,
  source: string,
  format?: OutputFormat,
): Record<string, string> | undefined {
  if (!filename && !attachment) return undefined;
  const [, stem, extension = ""] = /([^/]*?)(?:\.(\w+))?$/.exec(source.split("?")[0]) ?? [];
  const given = filename &&
    (filenameIsBase64
      ? Buffer.from(filename, "base64url").toString()
      : decodeURIComponent(filename));
  const kept = /^(jpe?g|png|gif)$/i.test(extension) ? FORMAT.parse(extension) : undefined;
  const name = [given || stem || "image", (format ?? kept)?.replace("jpeg", "jpg")].filter(Boolean)
    .join(".");
  const ascii = name.replace(/[^ -~]|["\\%]/g, "_");
  const exact = ascii === name ? "" : `; filename*=UTF-8''${percentEncode(name)}`;
  return {
    "content-disposition": `${attachment ? "attachment" : "inline"}; filename="${ascii}"${exact}`,
  };
}
