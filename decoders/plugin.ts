import sharp from "sharp";
import { Picture } from "../core/picture/picture.ts";
import type { DecodeContext, Decoder, Transcoder } from "../core/registry/codecs.ts";
import type { Plugin } from "../core/registry/registry.ts";
import { Animation, Bitmap, EncodedImage, ImageMetadata, ThumbHash } from "../core/results.ts";
import { apngDecoder } from "./apng/apng_decoder.ts";
import { SharedWork } from "./common/shared_work.ts";
import { icoDecoder } from "./ico/ico_decoder.ts";
import { magickDecoder } from "./magick/magick_decoder.ts";
import { MagickReader } from "./magick/magick_reader.ts";
import { isMisreadBySharp } from "./magick/misread_by_sharp.ts";
import { MagickWorkers } from "./magick/workers.ts";
import { notAPictureDecoder } from "./not_a_picture.ts";
import * as disk from "./output/disk_encoders.ts";
import { encodeImage } from "./output/encode_image.ts";
import { renderThumbHash } from "./output/thumb_hash.ts";
import { hasAlphaChannel, onBackground } from "./output/transparency.ts";
import { renderAnimation, renderBitmap } from "./render/render_pixels.ts";
import { sharpDecoder } from "./sharp/sharp_decoder.ts";
import { svgDecoder } from "./svg/svg_decoder.ts";
import { videoDecoder } from "./video/video_decoder.ts";

/** Decodes every built-in format, and makes and stores every built-in type of result. */
export function decodersPlugin(): Plugin {
  const workers = new MagickWorkers();
  return {
    name: "decoders",
    register(registry) {
      sharp.cache(false); // It would hold pixels that Glide's bounds do not count.
      for (const decoder of fileDecoders(workers)) registry.appendDecoder(Uint8Array, decoder);
      registry.appendDecoder(Bitmap, { decode: Picture.from });
      registry.appendDecoder(Animation, { decode: Picture.from });

      registry.appendTranscoder(EncodedImage, transcoder(encodeImage));
      registry.appendTranscoder(Bitmap, transcoder(renderBitmap));
      registry.appendTranscoder(Animation, transcoder(renderAnimation));
      registry.appendTranscoder(ImageMetadata, transcoder(describe));
      registry.appendTranscoder(ThumbHash, transcoder(renderThumbHash));

      registry.appendEncoder(EncodedImage, disk.encodedImageEncoder);
      registry.appendEncoder(Bitmap, disk.bitmapEncoder);
      registry.appendEncoder(Animation, disk.animationEncoder);
      registry.appendEncoder(ImageMetadata, disk.metadataEncoder);
      registry.appendEncoder(ThumbHash, disk.thumbHashEncoder);
    },
    onTrimMemory: () => workers.endIdle(),
    close: () => workers.close(),
  };
}

/** In the order that they are tried. */
function fileDecoders(workers: MagickWorkers): Decoder<Uint8Array>[] {
  const reader = new MagickReader(workers);
  const shared = new SharedWork();
  const magick = magickDecoder(reader, shared);
  return [
    { ...magick, handles: isMisreadBySharp },
    sharpDecoder,
    svgDecoder,
    apngDecoder(shared),
    icoDecoder(reader),
    { ...magick, handles: (bytes) => !isMisreadBySharp(bytes) },
    videoDecoder(shared),
    notAPictureDecoder,
  ];
}

function transcoder<Result>(
  render: (picture: Picture, context: DecodeContext) => Result | Promise<Result>,
): Transcoder<Result> {
  return { transcode: (picture, context) => render(onBackground(picture, context), context) };
}

function describe(picture: Picture): ImageMetadata {
  const { header, width, height } = picture;
  return new ImageMetadata({ ...header, width, height, hasAlpha: hasAlphaChannel(picture) });
}
