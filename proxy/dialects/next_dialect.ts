import { PARAMETERS, SOURCE } from "../parameters.ts";
import { badParameter, Problem } from "../problem.ts";
import { parseQuery } from "../query.ts";
import { integer } from "../syntax.ts";
import type { Dialect } from "./dialect.ts";
import { passingOnRefusals } from "./origin_status.ts";
import { AS_LAST_RESORT, AS_THE_SOURCE } from "./output_formats.ts";

/** The options of {@linkcode nextDialect}. */
export interface NextDialectOptions {
  /** The route. Default: `"/_next/image"`. */
  readonly prefix?: string;
  /** Whether AVIF is sent to clients that take it, as with `images.formats`. Default: false. */
  readonly avif?: boolean;
}

const QUERY = { url: SOURCE, w: PARAMETERS.w, q: integer(1, 100) };
/** The name of an imported picture holds a hash of its content. */
const IMPORTED = /^(\/[^/?]+)*\/_next\/static\/(immutable\/)?media\//;
const YEAR = 365 * 24 * 3600;
/** The default of `images.minimumCacheTTL`. */
const FOUR_HOURS = 4 * 3600;

/** The URLs of Next.js's image optimizer: `/_next/image?url=/cat.jpg&w=640&q=75`. */
export function nextDialect(options: NextDialectOptions = {}): Dialect {
  return {
    name: "next",
    prefix: options.prefix ?? "/_next/image",
    sizedByWidth: true,
    lifetimes: { file: 0, unstated: 0, least: FOUR_HOURS },
    statusFor: passingOnRefusals,
    translate({ path, search, accepts }) {
      if (path !== "/") throw new Problem(404, "NOT_FOUND", "Next.js's URLs end in ?url=…&w=…&q=…");
      const { url, w, q = 75 } = parseQuery(new URLSearchParams(search), QUERY);
      if (url === undefined) throw badParameter("url", `is missing; it must be ${SOURCE.accepts}`);
      if (w === undefined) throw badParameter("w", `is missing; it must be ${QUERY.w.accepts}`);
      const source = url.startsWith("/") ? unescapedPath(url) : url;
      // The origin would hand such a request straight back.
      if (/\/_next\/image($|[/?])/.test(source)) {
        throw badParameter("url", "names this route itself");
      }
      const modern = (["avif", "webp"] as const)
        .filter((format) => accepts(format) && (format === "webp" || options.avif));
      const quality = { quality: q };
      return {
        source,
        width: w,
        maxAge: IMPORTED.test(source) ? YEAR : undefined,
        summary: `w=${w}&q=${q}`,
        build: (builder) =>
          (modern.length
            ? builder.format(modern, AS_LAST_RESORT)
            : builder.format(...AS_THE_SOURCE))
            .width(w)
            .encoderOptions({
              jpeg: quality,
              ...!modern.length &&
                { jpeg: { ...quality, mozjpeg: true, chromaSubsampling: "4:2:0" }, png: quality },
              webp: quality,
              avif: { quality: Math.max(1, Math.round(q * 5 / 8)) },
            }),
      };
    },
  };
}

/** Next.js requests a path from itself, so that escapes in it stand for their characters. */
function unescapedPath(url: string): string {
  try {
    return url.replace(/^[^?]*/, decodeURI);
  } catch {
    return url;
  }
}
