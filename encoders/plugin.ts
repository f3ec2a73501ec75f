import sharp from "sharp";
import type { Picture } from "../core/picture/picture.ts";
import type { DecodeContext, Transcoder } from "../core/registry/codecs.ts";
import type { Plugin } from "../core/registry/registry.ts";
import { Animation, Bitmap, EncodedImage, ImageMetadata, ThumbHash } from "../core/results.ts";
import { avif } from "./avif.ts";
import { gif } from "./gif.ts";
import { jpeg } from "./jpeg.ts";
import { png } from "./png.ts";
import { webp } from "./webp.ts";
import * as disk from "./disk_encoders.ts";
import { encodeImage } from "./encode_image.ts";
import { renderThumbHash } from "./thumb_hash.ts";
import { hasAlphaChannel, onBackground } from "../render/transparency.ts";
import { renderAnimation, renderBitmap } from "../render/render_pixels.ts";

/** The built-in formats, and how every built-in type of result is made and stored. */
export function encodersPlugin(): Plugin {
  return {
    name: "encoders",
    register(registry) {
      sharp.cache(false); // It would hold pixels that Glide's bounds do not count.
      for (const format of [jpeg, png, webp, avif, gif]) registry.appendFormat(format);

      registry.appendTranscoder(
        EncodedImage,
        transcoder((picture, context) => encodeImage(picture, registry.formats, context)),
      );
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
  };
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
