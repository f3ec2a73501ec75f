import type { EncoderOptions } from "./picture/encoder_options.ts";
import { integerIn, invalid, oneOf } from "./validate.ts";

/** A format that Glide can write. A plugin adds its own by adding a key to `EncoderOptions`. */
export type OutputFormat = keyof EncoderOptions;

/** What the numbers of a pixel mean: sRGB, or Display P3. */
export type ColourSpace = "srgb" | "p3";

/** An image file in memory: the default result. Callers share it, so do not change its bytes. */
export class EncodedImage {
  /** The file's content. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The width in pixels. */
  readonly width: number;
  /** The height of one frame in pixels. */
  readonly height: number;
  /** The file's format. */
  readonly format: OutputFormat;
  /** The media type, such as `image/webp`. */
  readonly contentType: string;
  /** The number of frames: 1 for a still. */
  readonly frames: number;

  /** Describes `bytes`, which are not checked. */
  constructor(
    image: Omit<EncodedImage, "contentType" | "toResponse" | "toBlob">,
    options?: { readonly mediaType?: string },
  ) {
    this.bytes = image.bytes;
    this.width = image.width;
    this.height = image.height;
    this.format = image.format;
    this.contentType = options?.mediaType ?? `image/${image.format}`;
    this.frames = image.frames;
  }

  /** The file as an HTTP response, with its type and length beside the headers of `init`. */
  toResponse(init: ResponseInit = {}): Response {
    const headers = new Headers(init.headers);
    if (!headers.has("content-type")) headers.set("content-type", this.contentType);
    headers.set("content-length", String(this.bytes.length));
    return new Response(this.bytes, { status: init.status, statusText: init.statusText, headers });
  }

  /** The file as a Blob of its type, for a form or an object store. */
  toBlob(): Blob {
    return new Blob([this.bytes], { type: this.contentType });
  }
}

/** Pixels: 8-bit RGBA, not premultiplied, row by row. Copy a result before you change it. */
export class Bitmap {
  /** Four bytes for each pixel. */
  readonly data: Uint8Array;
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** Default: `"srgb"`, which is also what a render converts any other to. */
  declare readonly colourSpace?: ColourSpace;

  /** Wraps `data` without copying it. */
  constructor({ data, width, height, colourSpace }: Bitmap) {
    this.width = integerIn("A Bitmap's width", width, 1);
    this.height = integerIn("A Bitmap's height", height, 1);
    if (data?.length !== width * height * 4) {
      throw invalid("The length of a Bitmap's data", `${width} × ${height} × 4`, data?.length);
    }
    this.data = data;
    if (colourSpace !== undefined) {
      this.colourSpace = oneOf("A Bitmap's colourSpace", colourSpace, ["srgb", "p3"]);
    }
  }
}

/** Whether `value` has a Bitmap's fields, as a plain object or a canvas's ImageData does. */
export function looksLikeBitmap(value: unknown): value is Bitmap {
  const { data, width, height } = Object(value) as Partial<Bitmap>;
  return ArrayBuffer.isView(data) && typeof width === "number" && typeof height === "number";
}

/** Every frame of a picture, each one whole. A still has one frame. */
export class Animation {
  /** The frames, all of one size. */
  readonly frames: readonly Bitmap[];
  /** How long each frame shows, in milliseconds. */
  readonly delays: readonly number[];
  /** How many times the animation plays; 0 is for ever. */
  readonly loop: number;

  /** Wraps the frames without copying them. */
  constructor({ frames, delays, loop }: Animation) {
    this.frames = frames;
    this.delays = delays;
    this.loop = loop;
  }
}

/** What a picture's header says, as the picture is displayed. */
export class ImageMetadata {
  /** The width in pixels. */
  readonly width: number;
  /** The height of one frame in pixels. */
  readonly height: number;
  /** The source's format, such as `"jpeg"` or `"heic"`. */
  readonly format: string;
  /** The number of animation frames, pages or video frames. */
  readonly frames: number;
  /** Whether the picture has an alpha channel. */
  readonly hasAlpha: boolean;

  /** Copies the five facts. */
  constructor({ width, height, format, frames, hasAlpha }: ImageMetadata) {
    this.width = width;
    this.height = height;
    this.format = format;
    this.frames = frames;
    this.hasAlpha = hasAlpha;
  }
}

/** A placeholder of about 25 bytes in the ThumbHash format. */
export class ThumbHash {
  /** The hash. */
  readonly bytes: Uint8Array;
  /** The hash in base64, as it is usually stored. */
  readonly base64: string;
  /** The blurred preview that the hash stands for, as a PNG `data:` URL. */
  readonly dataUrl: string;

  /** Wraps a hash and its preview. */
  constructor({ bytes, dataUrl }: Omit<ThumbHash, "base64">) {
    this.bytes = bytes;
    this.base64 = btoa(String.fromCharCode(...bytes));
    this.dataUrl = dataUrl;
  }
}
