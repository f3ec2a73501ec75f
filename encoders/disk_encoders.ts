import { Buffer } from "node:buffer";
import { promisify } from "node:util";
import { deflateRaw, inflateRaw } from "node:zlib";
import type { Encoder } from "../core/registry/codecs.ts";
import { Animation, Bitmap, EncodedImage, ImageMetadata, type ThumbHash } from "../core/results.ts";
import type { Size } from "../core/size.ts";
import { plainBytes, splitFrames } from "../render/raster.ts";
import { thumbHashOf } from "./thumb_hash.ts";

// Large chunks keep the work on zlib's thread, with few trips through the event loop.
const ZLIB = { level: 1, chunkSize: 2 ** 20 };
const pack = (bytes: Uint8Array) => promisify(deflateRaw)(bytes, ZLIB);
const unpack = async (bytes: Uint8Array) => plainBytes(await promisify(inflateRaw)(bytes, ZLIB));

// A result is stored after its caller has it, so each `encode` copies it before anything is awaited.

export const encodedImageEncoder: Encoder<
  EncodedImage,
  Pick<EncodedImage, "width" | "height" | "format" | "frames"> & { mediaType?: string }
> = {
  key: "encoded-image/1",
  compact: true,
  encode: ({ bytes, width, height, format, frames, contentType }) => ({
    bytes: new Uint8Array(bytes),
    meta: {
      width,
      height,
      format,
      frames,
      ...contentType !== `image/${format}` && { mediaType: contentType },
    },
  }),
  decode: ({ bytes, meta }) => new EncodedImage({ ...meta, bytes }, meta),
};

export const bitmapEncoder: Encoder<Bitmap, Size> = {
  key: "bitmap/1",
  encode: async ({ data, width, height }) => ({
    bytes: await pack(new Uint8Array(data)),
    meta: { width, height },
  }),
  decode: async ({ bytes, meta }) => new Bitmap({ ...meta, data: await unpack(bytes) }),
};

export const animationEncoder: Encoder<Animation, Size & Omit<Animation, "frames">> = {
  key: "animation/1",
  async encode({ frames, delays, loop }) {
    const { width, height } = frames[0];
    const meta = { width, height, delays: [...delays], loop };
    return { bytes: await pack(Buffer.concat(frames.map(({ data }) => data))), meta };
  },
  async decode({ bytes, meta: { width, height, delays, loop } }) {
    const strip = new Bitmap({ data: await unpack(bytes), width, height: height * delays.length });
    return new Animation({ frames: splitFrames(strip, delays.length), delays, loop });
  },
};

export const metadataEncoder: Encoder<ImageMetadata, ImageMetadata> = {
  key: "metadata/1",
  compact: true,
  encode: (metadata) => ({ bytes: new Uint8Array(), meta: { ...metadata } }),
  decode: ({ meta }) => new ImageMetadata(meta),
};

export const thumbHashEncoder: Encoder<ThumbHash, null> = {
  key: "thumb-hash/1",
  compact: true,
  encode: ({ bytes }) => ({ bytes: new Uint8Array(bytes), meta: null }),
  decode: ({ bytes }) => thumbHashOf(bytes),
};
