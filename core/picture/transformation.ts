import type { DecodeContext } from "../registry/codecs.ts";
import type { Size } from "../size.ts";
import type { DownsampleStrategy } from "./downsample.ts";
import type { Picture } from "./picture.ts";

/** A change to a picture. */
export interface Transformation {
  /** Stands for the change, with all its settings, in cache keys. */
  readonly key: string;
  /** Other models that it loads, such as a watermark. Their keys join the cache key. */
  readonly models?: readonly unknown[];
  /**
   * Says that it is a fit, which brings the picture to the request's size. The picture is first
   * scaled by this strategy, and `width` and `height` then only set the size.
   */
  readonly fits?: DownsampleStrategy;
  /** Whether its settings are in the source's pixels, so that it must come before any scaling. */
  readonly inSourcePixels?: boolean;
  /** Whether it does the same at any scale, so that scaling may follow it and see its new shape. */
  readonly scaleFree?: boolean;
  /** The changed picture. `size` is the request's, with no `SIZE_ORIGINAL` left in it. */
  transform(picture: Picture, size: Size, context: DecodeContext): Picture | Promise<Picture>;
}

/** A key made of a transformation's name and settings. */
export function keyOf(name: string, ...settings: unknown[]): string {
  return `${name}(${JSON.stringify(settings).slice(1, -1)})`;
}
