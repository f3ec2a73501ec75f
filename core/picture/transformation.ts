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
  /** The changed picture. `size` is the request's, with no `SIZE_ORIGINAL` left in it. */
  transform(picture: Picture, size: Size, context: DecodeContext): Picture | Promise<Picture>;
}

/** A built-in transformation, which also says how it gets on with the request's size. */
export interface Placed extends Transformation {
  /** It brings the picture to the request's size, and is best served by this downsampling. */
  readonly fits?: DownsampleStrategy;
  /** Its settings are in the source's pixels, so downsampling must wait for it. */
  readonly inSourcePixels?: boolean;
  /** It does the same at any scale, so downsampling may wait for it and see its new shape. */
  readonly scaleFree?: boolean;
}

/** A key made of a transformation's name and settings. */
export function keyOf(name: string, ...settings: unknown[]): string {
  return `${name}(${JSON.stringify(settings).slice(1, -1)})`;
}

/** Keeps what only the built-in transformations say out of their public type. */
export function placed(transformation: Placed): Transformation {
  return transformation;
}
