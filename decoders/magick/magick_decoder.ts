import { Picture, type PictureHeader, type PixelSource } from "../../core/picture/picture.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Animation, Bitmap } from "../../core/results.ts";
import { parsing } from "../common/decode_bounds.ts";
import { appearanceOf } from "../heif/appearance.ts";
import { readSequence } from "../heif/sequence.ts";
import { withPreview } from "../raw/with_preview.ts";
import { sniff } from "../sniff.ts";
import { withSquarePixels } from "../tiff/square_pixels.ts";
import type { Frame } from "./magick_job.ts";
import { type MagickFile, magickFile } from "./magick_file.ts";
import { readHeaders, readPixels } from "./magick_reader.ts";
import { builtInProfile } from "./profiles.ts";

/** Decodes with ImageMagick what sharp does not know, refuses, or would misread. */
export async function decode(
  bytes: Uint8Array,
  context: DecodeContext,
): Promise<Picture | undefined> {
  const sniffed = sniff(bytes);
  const file = magickFile(bytes, sniffed);
  if (!sniffed || !file) return undefined;
  const { coder } = file;
  const format = coder === "AVIF" ? "avif" : sniffed;
  const isHeif = coder === "AVIF" || coder === "HEIC";
  // ImageMagick decodes a whole sequence just to count it, and loses its timing and colour.
  const sequence = isHeif ? readSequence(file.bytes, format) : undefined;
  const headers = sequence
    ? []
    : await context.share("magick:headers", (context) => readHeaders(file, context));
  const header: PictureHeader = { ...sequence?.header ?? summarise(headers, file), format };

  const read: PixelSource["read"] = (request, context) => {
    const { animated, frame: index = 0 } = request;
    const count = animated && header.animated ? header.frames : index + 1;
    return context.share(`magick:${count}|${index}`, async (context) => {
      const appearance = {
        ...file.appearance,
        premultiplied: isHeif && parsing(format, () => appearanceOf(bytes)).premultiplied,
        icc: headers[0]?.needsProfile || file.appearance?.isCmyk
          ? await builtInProfile("cmyk")
          : undefined,
        ...sequence?.appearance,
      };
      const decoded = await readPixels({ ...file, appearance }, header, count, context);
      const frames = decoded.map((frame) => new Bitmap(frame));
      if (count === index + 1) return frames[index];
      const delays = sequence?.delays() ?? decoded.map(({ delay }) => delay);
      return new Animation({ frames, delays, loop: (sequence ?? decoded[0]).loop });
    });
  };
  const isListable = header.animated && header.frames <= context.limits.maxFrames;
  const source: PixelSource = {
    read,
    frameDelays: isListable ? sequence?.delays() ?? headers.map(({ delay }) => delay) : undefined,
    embeddedMetadata: headers[0] && { exif: headers[0].exif, xmp: headers[0].xmp },
  };
  const picture = new Picture(header, source);
  if (headers[0]?.preview) return withPreview(picture, headers[0].preview);
  return coder === "TIFF" ? withSquarePixels(picture, bytes) : picture;
}

function summarise(
  headers: readonly Frame[],
  { coder, appearance = {} }: MagickFile,
): Omit<PictureHeader, "format"> {
  const sides = [headers[0].width, headers[0].height];
  const [width, height] = appearance.orientation! > 4 ? sides.reverse() : sides;
  const hasAlpha = appearance.hasAlpha ?? headers[0].hasAlpha;
  // The further images of a TIFF or a HEIC are pages.
  const animated = coder === "JXL" && headers.length > 1;
  return { width, height, hasAlpha, frames: headers.length, animated };
}
