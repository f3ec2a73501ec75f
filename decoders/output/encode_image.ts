import type { Sharp } from "sharp";
import { WHITE } from "../../core/picture/colour.ts";
import type { Picture } from "../../core/picture/picture.ts";
import { hasTransparency } from "../../core/picture/pixels.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { EncodedImage, type OutputFormat } from "../../core/results.ts";
import { openRaster, plainBytes, toBitmap } from "../render/raster.ts";
import { isAnimated, renderStill, renderStrip, type Strip } from "../render/render.ts";
import { FileSource } from "../sharp/file_source.ts";
import { canAnimate, chooseFormat, defaultFormats } from "./choose_format.ts";
import { ENCODER_BYTES, type Hints, withEncoder } from "./encoder_settings.ts";
import { withSourceMetadata } from "./keep_metadata.ts";
import { originalIfSmaller } from "./original.ts";
import { hasAlphaChannel } from "./transparency.ts";

/** Renders a picture as a file, in the first of the request's formats that holds it. */
export async function encodeImage(picture: Picture, context: DecodeContext): Promise<EncodedImage> {
  const { width, height, header } = picture;
  const formats = context.options.format ?? defaultFormats(header.format);
  const animated = isAnimated(picture, context);
  const mayBeTransparent = hasAlphaChannel(picture);
  const [ifOpaque, ifTransparent] = [false, mayBeTransparent]
    .map((transparent) => chooseFormat(formats, { width, height, animated, transparent }));
  const bytesPerPixel = Math.max(ENCODER_BYTES[ifOpaque], ENCODER_BYTES[ifTransparent]);

  const encodeStrip = ({ bitmap, delays, loop }: Strip) =>
    write(openRaster(bitmap, delays.length), ifOpaque, picture, context, {
      delay: delays.map((delay) => Math.max(0, Math.min(65_535, Math.round(delay)))),
      loop: Math.min(65_535, loop),
    });

  const encodeStill = async (image: Sharp) => {
    if (!mayBeTransparent) return write(image.removeAlpha(), ifOpaque, picture, context);
    // Only the pixels tell whether an alpha channel is used.
    const bitmap = await toBitmap(image);
    const transparent = hasTransparency(bitmap.data);
    const format = transparent ? ifTransparent : ifOpaque;
    image = openRaster(bitmap);
    if (!transparent || format === "jpeg") image.flatten({ background: WHITE });
    return write(image, format, picture, context);
  };

  const encoded = animated && canAnimate(ifOpaque)
    ? await renderStrip(picture, context, { bytesPerPixel, run: encodeStrip })
    : await renderStill(picture, context, { bytesPerPixel, run: encodeStill });
  return originalIfSmaller(picture, encoded, context.options) ?? encoded;
}

async function write(
  image: Sharp,
  format: OutputFormat,
  picture: Picture,
  { options }: DecodeContext,
  timing?: Hints["timing"],
): Promise<EncodedImage> {
  const { origin, width, height } = picture;
  const frames = timing?.delay.length ?? 1;
  const file = origin instanceof FileSource ? origin : undefined;
  if (options.keepMetadata && file) image = await withSourceMetadata(image, picture, frames, file);
  const palette = file?.metadata.isPalette;
  const bytes = await withEncoder(image, format, options, { palette, timing }).toBuffer();
  return new EncodedImage({ bytes: plainBytes(bytes), width, height, format, frames });
}
