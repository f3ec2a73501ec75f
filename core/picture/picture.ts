import type { DecodeContext } from "../registry/codecs.ts";
import type { Animation, Bitmap } from "../results.ts";
import type { Size } from "../size.ts";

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
}

/** What a render needs from a {@linkcode PixelSource}. */
export interface PixelRequest {
  /** The least size that serves. Any size from this to the header's will do. */
  readonly size: Size;
  /** Whether every frame is needed, or only the first. */
  readonly animated: boolean;
}

/** Decodes a picture's pixels, upright and in sRGB, when a render needs them. */
export interface PixelSource {
  /** The pixels. Heavy work belongs in `context.compute`. */
  read(request: PixelRequest, context: DecodeContext): Promise<Bitmap | Animation>;
}

/** A picture that has not been rendered: a source, and the steps to take from it. */
export class Picture {
  /** A picture with no steps yet. */
  constructor(readonly header: PictureHeader, readonly source: PixelSource) {}
}
