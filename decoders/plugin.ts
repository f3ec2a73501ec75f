import { Picture } from "../core/picture/picture.ts";
import type { Decoder } from "../core/registry/codecs.ts";
import type { Plugin } from "../core/registry/registry.ts";
import { Animation, Bitmap } from "../core/results.ts";
import { jpegDecoder } from "./jpeg/jpeg_decoder.ts";
import { isMisreadBySharp } from "./magick/misread_by_sharp.ts";
import { notAPictureDecoder } from "./not_a_picture.ts";
import { sharpDecoder } from "./sharp/sharp_decoder.ts";
import { sniff, type SniffedFormat } from "./sniff.ts";
import { withTiffPages } from "./tiff/pages.ts";

const magick = lazy(() => import("./magick/magick_decoder.ts"));

/** In the order that they are tried. Only JPEG's and sharp's are loaded before a file needs it. */
const FILE_DECODERS: Decoder<Uint8Array>[] = [
  jpegDecoder,
  withTiffPages({ handles: isMisreadBySharp, decode: magick }),
  withTiffPages(sharpDecoder),
  { handles: isOf("heic"), decode: lazy(() => import("./heif/heic_decoder.ts")) },
  { handles: isOf("svg", "svgz"), decode: lazy(() => import("./svg/svg_decoder.ts")) },
  { handles: isOf("apng"), decode: lazy(() => import("./apng/apng_decoder.ts")) },
  { handles: isOf("ico"), decode: lazy(() => import("./ico/ico_decoder.ts")) },
  withTiffPages({ handles: (bytes) => !isMisreadBySharp(bytes), decode: magick }),
  { handles: isOf("video"), decode: lazy(() => import("./video/video_decoder.ts")) },
  notAPictureDecoder,
];

/** Decodes every built-in format. */
export function decodersPlugin(): Plugin {
  return {
    name: "decoders",
    register(registry) {
      for (const decoder of FILE_DECODERS) registry.appendDecoder(Uint8Array, decoder);
      registry.appendDecoder(Bitmap, { decode: Picture.from });
      registry.appendDecoder(Animation, { decode: Picture.from });
    },
  };
}

function isOf(...formats: SniffedFormat[]): (bytes: Uint8Array) => boolean {
  return (bytes) => formats.includes(sniff(bytes)!);
}

function lazy(load: () => Promise<Decoder<Uint8Array>>): Decoder<Uint8Array>["decode"] {
  let loading: Promise<Decoder<Uint8Array>> | undefined;
  return async (bytes, context) => (await (loading ??= load())).decode(bytes, context);
}
