import type { DecodeContext } from "../registry/codecs.ts";
import type { Size } from "../size.ts";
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
