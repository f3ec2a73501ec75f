import type { Sharp } from "sharp";
import type { PixelSource } from "../../core/picture/picture.ts";
import type { Orientation } from "../../core/picture/step.ts";
import type { Size } from "../../core/size.ts";
import type { Estimate } from "../cost.ts";
import { GlideError } from "../../core/error.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Raster } from "../raster.ts";

/** Marks a source that is a {@linkcode SharpInput}. */
export const OPENS_IN_SHARP: unique symbol = Symbol("opens in sharp");

/** A source that sharp opens itself, so that its first frame is decoded in the render's own pipeline. */
export interface SharpInput extends PixelSource {
  readonly [OPENS_IN_SHARP]: true;
  readonly bytes: Uint8Array;
  /** The size before `orientation`. */
  readonly stored: Size;
  readonly orientation: Orientation;
  /** Whether the pixels are 8-bit sRGB as they are stored. */
  readonly isSrgb: boolean;
  /** Whether colours that are partly clear must be rounded with care after a resize. */
  readonly roundsEdges: boolean;
  /** Whether one decode can serve several sizes with the pixels that each would get alone. */
  readonly sharesDecode: boolean;
  /** What decoding takes for a result that needs this size. */
  decodeCost(wanted: Size): Estimate;
  /** A pipeline that ends in sRGB, to be resized to `size`. Call it within the render's `compute`. */
  openFor(size: Size, context: DecodeContext): Promise<Opened>;
  /** The same file for another codec, in case `openFor` throws {@linkcode Declined}. */
  readonly fallback?: SharpInput;
  /** The part that shows when it is resized to `size`. */
  shownAt(size: Size): Size;
}

/** A pipeline, and the size of the picture that it starts with. */
export interface Opened {
  readonly image: Sharp;
  readonly size: Size;
  /** Its pixels, if they are decoded already and of the size that was asked for. */
  readonly raster?: Raster;
}

/** Says that a codec leaves a file, which is unusual or damaged, to its source's `fallback`. */
export class Declined extends GlideError {
  constructor() {
    super("UNSUPPORTED_FORMAT", "the file is for another codec");
  }
}

export function opensInSharp(source: PixelSource): source is SharpInput {
  return OPENS_IN_SHARP in source;
}
