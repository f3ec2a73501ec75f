import type { DecodeContext } from "../registry/codecs.ts";
import type { Animation, Bitmap, ColourSpace } from "../results.ts";
import type { Size } from "../size.ts";
import { integerIn, invalid } from "../validate.ts";
import { checkFrames, hasTransparency } from "./pixels.ts";
import { checkRectangle, type Rectangle } from "./rectangle.ts";
import { sizeAfter, type Step } from "./step.ts";

/** What a decoder knows of a picture from its header. */
export interface PictureHeader extends Size {
  /** The source's format, such as `"jpeg"`. */
  readonly format: string;
  /** The number of animation frames, pages or video frames. */
  readonly frames: number;
  /** Whether the frames are an animation. Pages and video are read one frame at a time. */
  readonly animated: boolean;
  /** Whether there is an alpha channel. */
  readonly hasAlpha: boolean;
  /** The EXIF orientation, from 1 to 8, by which the decoder has turned it upright. */
  readonly orientation?: number;
  /** Whether it has no pixels of its own, and can be drawn sharply at any size. */
  readonly drawing?: boolean;
  /** Whether it is a frame of a video, which a load can refuse with `allowVideo(false)`. */
  readonly video?: boolean;
  /** The size of a drawing before it was rounded to whole pixels. Scaling keeps this aspect. */
  readonly exactSize?: Size;
  /** Which page it is, from 1. A decoder that heeds `options.page` must say so here. */
  readonly page?: number;
}

/** What a render needs from a {@linkcode PixelSource}. */
export interface PixelRequest {
  /** The least size that serves. Any size from this to the header's will do. */
  readonly size: Size;
  /** Whether every frame is needed, or only one. */
  readonly animated: boolean;
  /** Which one, from 0. It is set only for a source that has `frameDelays`. Default: the first. */
  readonly frame?: number;
}

/** Decodes a picture's pixels when a render needs them. Its other members say what else it can do. */
export interface PixelSource {
  /** The pixels, upright. Heavy work belongs in `runRoutine` or `context.compute`. */
  read(request: PixelRequest, context: DecodeContext): Promise<Bitmap | Animation>;
  /**
   * Draws a part of a drawing at `size`, or smaller if it must. `part` is in fractions of the whole.
   * A render calls this in place of `read`, and so asks only for what its result shows.
   */
  drawPart?(part: Rectangle, size: Size, context: DecodeContext): Promise<Bitmap>;
  /** How long each frame shows, in milliseconds. With these, a render can ask for one `frame`. */
  readonly frameDelays?: readonly number[];
  /** How the file stores its colours. Encoders use this to write no more than there is. */
  readonly storedColours?: StoredColours;
  /** What `keepMetadata` copies to the result. */
  readonly embeddedMetadata?: EmbeddedMetadata;
  /** The file itself, which is the result where it is the very picture asked for, and smaller. */
  readonly originalFile?: OriginalFile;
}

/** How a file stores its colours. */
export interface StoredColours {
  /** Their colour space. */
  readonly space: ColourSpace | "other";
  /** Whether there is one channel of colour. */
  readonly isGrey?: boolean;
  /** The bits of an index into the palette, if there is one. */
  readonly paletteBits?: number;
  /** Whether colour has less detail than brightness, as in a camera's JPEG. */
  readonly isSubsampled?: boolean;
  /** Whether a sample has more than eight bits. */
  readonly isDeep?: boolean;
}

/** A file's metadata. The result's orientation is reset, since its pixels are upright. */
export interface EmbeddedMetadata {
  /** The EXIF block. */
  readonly exif?: Uint8Array;
  /** The XMP packet. */
  readonly xmp?: Uint8Array;
  /** A JPEG's Extended XMP, as its whole segments. */
  readonly extendedXmp?: readonly Uint8Array[];
  /** Pixels to the inch. */
  readonly density?: number;
}

/** A file that every viewer of its format shows as we do. */
export interface OriginalFile {
  /** Its content. */
  readonly bytes: Uint8Array;
  /** Whether it needs no turning. */
  readonly isUpright: boolean;
  /** A copy with the same pixels and no metadata, or undefined if that cannot be made safely. */
  withoutMetadata(): Uint8Array<ArrayBuffer> | undefined;
}

/**
 * A picture that has not been rendered: a source, and the steps to take from it. It is immutable,
 * and each method returns another picture without touching a pixel.
 *
 * @example
 * ```ts
 * import type { Transformation } from "@glide-deno/glide";
 *
 * const leftHalf: Transformation = {
 *   key: "left-half",
 *   transform: (picture) =>
 *     picture.crop({ left: 0, top: 0, width: Math.ceil(picture.width / 2), height: picture.height }),
 * };
 * ```
 */
export class Picture {
  /** The width in pixels after the steps so far. */
  readonly width: number;
  /** The height of one frame in pixels after the steps so far. */
  readonly height: number;

  /** A picture with no steps yet, as a decoder returns it. */
  constructor(
    /** What the source is like, before any step. */
    readonly header: PictureHeader,
    /** Where the pixels come from, before any step. */
    readonly source: PixelSource,
  ) {
    this.width = header.width;
    this.height = header.height;
  }

  /** A picture of pixels that are already in memory. They are not copied. */
  static from(pixels: Bitmap | Animation): Picture {
    const frames = checkFrames(pixels);
    const { width, height } = frames[0];
    const header = {
      width,
      height,
      format: "bitmap",
      frames: frames.length,
      animated: frames.length > 1,
      hasAlpha: frames.some(({ data }) => hasTransparency(data)),
    };
    return new Picture(header, { read: () => Promise.resolve(pixels) });
  }

  /** The picture stretched to exactly `size`. */
  resize({ width, height }: Size): Picture {
    integerIn("A picture's width", width, 1);
    integerIn("A picture's height", height, 1);
    if (width === this.width && height === this.height) return this;
    return withStep(this, { kind: "resize", width, height });
  }

  /** The part of the picture in `rectangle`, which is clipped to the picture's edges. */
  crop(rectangle: Rectangle): Picture {
    const { left, top } = checkRectangle(rectangle);
    const width = Math.min(rectangle.width, this.width - left);
    const height = Math.min(rectangle.height, this.height - top);
    if (width < 1 || height < 1) {
      throw invalid("A crop", `inside the picture of ${this.width} × ${this.height}`, rectangle);
    }
    if (width === this.width && height === this.height) return this;
    return withStep(this, { kind: "crop", left, top, width, height });
  }

  /** The picture with `bitmap` drawn on it at this place, where it must fit. It is not copied. */
  overlay(bitmap: Bitmap, { left, top }: Pick<Rectangle, "left" | "top">): Picture {
    const [{ width, height }] = checkFrames(bitmap);
    integerIn("An overlay's left", left, 0, this.width - width);
    integerIn("An overlay's top", top, 0, this.height - height);
    return withStep(this, { kind: "overlay", bitmap, place: { left, top } });
  }
}

/** What was done to a picture since it was decoded. */
interface History {
  readonly steps: readonly Step[];
  /** The picture as it was decoded, which outlasts transformations that replace the pixels. */
  readonly origin: Picture;
}

// Beside the class and not in it, so that steps are no part of the public API.
const histories = new WeakMap<Picture, History>();

export function historyOf(picture: Picture): History {
  return histories.get(picture) ?? { steps: [], origin: picture };
}

/** The picture after one more step. */
export function withStep(picture: Picture, step: Step): Picture {
  const { steps, origin } = historyOf(picture);
  return derive(picture.header, picture.source, { steps: [...steps, step], origin });
}

/** New pixels that still stand for the file of `old`, whose format and metadata guide the output. */
export function inheriting(picture: Picture, old: Picture): Picture {
  const history = { steps: historyOf(picture).steps, origin: historyOf(old).origin };
  return derive({ ...picture.header, format: old.header.format }, picture.source, history);
}

const UNMEASURED = ["orient", "greyscale", "tint", "modulate", "linear", "negate"];

/** The picture's size, with the fractions of a drawing until a step measures in its pixels. */
export function exactSizeOf(picture: Picture): Size {
  const { steps } = historyOf(picture);
  const isExact = steps.every(({ kind }) => UNMEASURED.includes(kind));
  return isExact ? steps.reduce(sizeAfter, picture.header.exactSize ?? picture.header) : picture;
}

function derive(header: PictureHeader, source: PixelSource, history: History): Picture {
  const { width, height } = history.steps.reduce<Size>(sizeAfter, header);
  const picture = Object.assign(new Picture(header, source), { width, height });
  histories.set(picture, history);
  return picture;
}
