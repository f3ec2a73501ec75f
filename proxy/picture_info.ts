import { Bitmap, ImageMetadata, Picture, type Registry, ThumbHash } from "../mod.ts";
import { dominantColour } from "./dominant_colour.ts";

/** The answer of `/info`, as JSON. It is a type of result, so it is shared and cached like any. */
export class PictureInfo {
  readonly contentType = "application/json";

  constructor(readonly bytes: Uint8Array<ArrayBuffer>) {}
}

/** ThumbHash takes nothing larger. */
const PREVIEW_SIDE = 100;

export function registerPictureInfo(registry: Registry): void {
  registry.replaceTranscoder(PictureInfo, {
    async transcode(picture, context) {
      const scale = Math.min(1, PREVIEW_SIDE / Math.max(picture.width, picture.height));
      const side = (length: number) => Math.max(1, Math.round(length * scale));
      const small = picture.resize({ width: side(picture.width), height: side(picture.height) });
      const preview = await context.transcode(small, Bitmap);
      const hash = await context.transcode(Picture.from(preview), ThumbHash);
      return new PictureInfo(new TextEncoder().encode(JSON.stringify({
        ...await context.transcode(picture, ImageMetadata),
        bytes: context.sourceBytes,
        dominantColor: dominantColour(preview),
        thumbHash: hash.base64,
        placeholder: hash.dataUrl,
      })));
    },
  });
  registry.replaceEncoder(PictureInfo, {
    key: "proxy-info-v1",
    compact: true,
    encode: ({ bytes }) => ({ bytes, meta: null }),
    decode: ({ bytes }) => new PictureInfo(bytes),
  });
}
