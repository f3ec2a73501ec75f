import { createHmac } from "node:crypto";
import process from "node:process";
import { forbidden, same } from "../../authorization.ts";
import { badParameter, Problem } from "../../problem.ts";
import { BOOLEAN, integer } from "../../syntax.ts";
import { withBothSlashes } from "../arguments.ts";
import { recipe } from "../canvas.ts";
import type { Dialect, DialectRequest } from "../dialect.ts";
import { AS_LAST_RESORT, withEncoders } from "../output_formats.ts";
import { type DialectOptions, Variables } from "../variables.ts";
import { metaOf, shape } from "./draw.ts";
import { dropAlpha } from "./filter_steps.ts";
import { readFilters } from "./read_filters.ts";
import { readUrl } from "./url.ts";

const DAY = 24 * 3600;
const OTHER_NAME =
  /^(IMAGOR_.*|(HTTP|FILE)_LOADER_.*|SECURITY_KEY|ALLOW_UNSAFE_URL|ALLOWED_SOURCES|AUTO_(WEBP|AVIF)|((WEBP|AVIF)_)?QUALITY|PROGRESSIVE_JPEG|MAX_(AGE|WIDTH|HEIGHT))$/;

/**
 * The URLs of thumbor, `/SIGNATURE/300x200/smart/SOURCE`, set up by `THUMBOR_*` variables that have
 * the names of its settings. Throws `INVALID_OPTION` for one that is malformed.
 */
export function thumborDialect({ prefix = "/", env = process.env }: DialectOptions = {}): Dialect {
  const variables = new Variables("THUMBOR_", env);
  const key = variables.secret("SECURITY_KEY");
  const allowsUnsafe = variables.read("ALLOW_UNSAFE_URL", BOOLEAN) ?? key === undefined;
  if (key === undefined && !allowsUnsafe) {
    throw variables.invalid("SECURITY_KEY", "must be set, since unsafe URLs are not allowed");
  }
  const detected = (["webp", "avif"] as const)
    .filter((format) => variables.read(`AUTO_${format.toUpperCase()}`, BOOLEAN));
  const [defaultQuality, webpQuality, avifQuality] = ["QUALITY", "WEBP_QUALITY", "AVIF_QUALITY"]
    .map((name) => variables.read(name, integer(1, 100)));
  const progressive = variables.read("PROGRESSIVE_JPEG", BOOLEAN) ?? true;
  const defaultMaxAge = variables.read("MAX_AGE", integer(0)) ?? DAY;
  return {
    name: "thumbor",
    prefix,
    signed: !allowsUnsafe,
    healthCheck: { path: "/healthcheck", text: "WORKING" },
    statusFor: (status) => status >= 400 && status < 500 ? 404 : undefined,
    warnings: [...variables.warnings(), ...otherNames(env)],
    translate({ path, accepts, resolve }) {
      const { meta, framing, filters, image, summary } = readUrl(admitted(path, key, allowsUnsafe));
      const find = (source: string) => resolve(sourceOf(source, resolve));
      const filtering = readFilters(filters, find);
      const { steps, models, maxBytes, quality = defaultQuality, maxAge = defaultMaxAge } =
        filtering;
      const shaping = { ...framing, ...filtering.shaping };
      const settings = { ...shaping, filters: steps.map(({ written }) => written) };
      const common = { source: sourceOf(image, resolve), maxAge, summary };
      if (meta) {
        const unknown = framing.trim ? "trim" : framing.smart && "smart";
        if (unknown) throw badParameter("meta", `cannot be combined with ${unknown} here`);
        return {
          ...common,
          build: (builder) => builder,
          describe: (source) => metaOf(shaping, image, source),
        };
      }
      const format = filtering.format ?? detected.find(accepts);
      const transformation = recipe("thumbor", { ...settings, format }, async (canvas) => {
        const box = await shape(canvas, shaping);
        const isJpeg = (format ?? canvas.header.format) === "jpeg";
        for (const { run } of steps) await run(canvas, { box, isJpeg });
        if (isJpeg) await dropAlpha(canvas);
      }, models);
      return {
        ...common,
        build(builder) {
          if (maxBytes) builder = builder.maxBytes(maxBytes, { bestEffort: true });
          // thumbor detects no format for an animation, which AVIF could not hold.
          const choice = format === "avif" && !filtering.format ? AS_LAST_RESORT : {};
          const webp = filtering.quality ?? webpQuality ?? quality;
          return withEncoders(builder, format, {
            jpeg: { progressive, chromaSubsampling: "4:2:0" },
            // To meet max_bytes, thumbor lowers the quality, which makes it lossy again.
            webp: webp === 100 && !maxBytes
              ? { lossless: true }
              : webp === quality
              ? undefined
              : { quality: webp },
            avif: { quality: filtering.quality ?? avifQuality ?? quality ?? 80 },
          }).format(format, choice).quality(quality).transform(transformation);
        },
      };
    },
  };
}

/** The warning for settings under the names that imagor and thumbor's containers give them. */
function otherNames(env: NonNullable<DialectOptions["env"]>): string[] {
  const names = Object.keys(env).filter((name) => env[name] && OTHER_NAME.test(name)).sort();
  return names.length ? [`Only THUMBOR_* variables are read, and not ${names.join(", ")}`] : [];
}

/** Checks the signature, and returns what follows it with its escapes undone. */
function admitted(path: string, key: string | undefined, allowsUnsafe: boolean): string {
  const [, signature, rest] = /^\/([^/]+)\/(.+)$/.exec(path) ?? [];
  if (!rest) {
    throw new Problem(404, "NOT_FOUND", "thumbor's URLs are like /SIGNATURE/300x200/SOURCE");
  }
  if (signature === "unsafe") {
    if (!allowsUnsafe) {
      throw forbidden("This proxy serves only signed URLs, and this one is unsafe");
    }
  } else {
    if (key === undefined) throw forbidden("Signed URLs need THUMBOR_SECURITY_KEY to be set");
    const expected = createHmac("sha1", key).update(rest).digest("base64url");
    const given = signature.replace(/(=|%3D)$/i, "");
    if (!same(given, expected)) throw forbidden("The signature does not match this URL");
  }
  return decodeURIComponent(rest);
}

/** thumbor's URLs often leave out `http://`. A start that looks like an allowed host is one. */
function sourceOf(image: string, resolve: DialectRequest["resolve"]): string {
  if (!/^([\w-]+(\.[\w-]+)+(:\d+)?|[\w-]+:\d+)\//.test(image)) return withBothSlashes(image);
  try {
    resolve(`http://${image}`);
    return `http://${image}`;
  } catch {
    return image;
  }
}
