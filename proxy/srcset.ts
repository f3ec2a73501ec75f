/**
 * Builds the attributes of a responsive `<img>` that the proxy serves. It loads no codec.
 *
 * @module
 */
import type { OutputFormat } from "../mod.ts";
import { type ImageParameters, MAX_SIDE, toQuery } from "./image_parameters.ts";
import { type SignOptions, signUrl } from "./signature.ts";

export type { ImageParameters, SignOptions };
export { signUrl };

/** The options of {@linkcode srcset}. Any parameter of `/image` applies to every candidate. */
export interface SrcsetOptions extends Omit<ImageParameters, "dpr">, SignOptions {
  /** Where the proxy is mounted, such as `"/images"` or `"https://img.example.com"`. */
  readonly base?: string;
  /** The image's width in the page's layout, as HTML's `sizes`. Default: `"100vw"`. */
  readonly sizes?: string;
  /** The widths to offer. Default: 320, 480, 640, 960, 1280, 1920 and 2560. */
  readonly widths?: readonly number[];
  /** Ends each path in this extension, which sets the format, for CDNs that cache by extension. */
  readonly extension?: "jpg" | Exclude<OutputFormat, "jpeg">;
  /** Signs each URL. Keep it on the server. */
  readonly secret?: string;
}

/** The attributes of an `<img>`. They are not escaped for HTML. */
export interface ImgAttributes {
  /** The URL for a client that ignores `srcset`. */
  src: string;
  /** The candidates. */
  srcset: string;
  /** Set when the candidates differ by width and not by density. */
  sizes?: string;
  /** Set when `w` is given. */
  width?: number;
  /** Set when `h` is given. */
  height?: number;
}

const WIDTHS = [320, 480, 640, 960, 1280, 1920, 2560];
const DENSITIES = [1, 2, 3];

/**
 * The attributes of a responsive `<img>`. With `w` or `h`, and neither `sizes` nor `widths`, the
 * image has a fixed size and is offered at 1x, 2x and 3x. Otherwise it is offered at each width,
 * and `w` and `h` together set its shape.
 *
 * @example
 * ```ts
 * import { srcset } from "@glide-deno/glide/srcset";
 *
 * const avatar = srcset("ada.jpg", { base: "/images", w: 48, h: 48, fit: "cover" });
 * const hero = srcset("lake.jpg", { base: "/images", sizes: "(min-width: 60em) 50vw, 100vw" });
 * console.log(avatar.srcset, hero.srcset);
 * ```
 */
export function srcset(url: string, options: SrcsetOptions = {}): ImgAttributes {
  const { base = "", sizes, widths, secret, expires, extension, ...parameters } = options;
  const { w, h } = parameters;
  if (expires && secret === undefined) throw new TypeError("expires needs a secret");
  for (const side of [w, h, ...widths ?? []]) {
    if (side === undefined || Number.isInteger(side) && side >= 1 && side <= MAX_SIDE) continue;
    throw new RangeError(`w, h and widths must be whole numbers from 1 to ${MAX_SIDE}: ${side}`);
  }
  const urlWith = (changes: ImageParameters) => {
    const query = toQuery({ url, ...parameters, ...changes });
    const plain = `${base.replace(/\/$/, "")}/image${extension ? `.${extension}` : ""}?${query}`;
    return secret === undefined ? plain : signUrl(plain, secret, { expires });
  };
  const size = { ...w && { width: w }, ...h && { height: h } };

  if ((w || h) && !sizes && !widths) {
    const candidates = DENSITIES
      .filter((dpr) => Math.max(w ?? 0, h ?? 0) * dpr <= MAX_SIDE)
      .map((dpr) => `${urlWith(dpr === 1 ? {} : { dpr })} ${dpr}x`);
    return { src: urlWith({}), srcset: candidates.join(", "), ...size };
  }

  if (h && !w) throw new TypeError("With sizes or widths, h needs w: together they set the shape");
  const boxes = [...new Set(widths ?? WIDTHS)]
    .sort((a, b) => a - b)
    .map((width) => ({ w: width, h: w && h && Math.max(1, Math.round(width * h / w)) }))
    .filter((box) => (box.h ?? 0) <= MAX_SIDE);
  if (!boxes.length) throw new RangeError(`widths needs one that is at most ${MAX_SIDE} high`);
  return {
    src: urlWith(boxes[Math.floor(boxes.length / 2)]),
    srcset: boxes.map((box) => `${urlWith(box)} ${box.w}w`).join(", "),
    sizes: sizes ?? "100vw",
    ...size,
  };
}
