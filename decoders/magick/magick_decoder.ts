import { Picture, type PictureHeader } from "../../core/picture/picture.ts";
import type { DecodeContext, Decoder } from "../../core/registry/codecs.ts";
import { Animation, Bitmap } from "../../core/results.ts";
import { readSequence } from "../heif/sequence.ts";
import type { SharedWork } from "../shared_work.ts";
import { sniff, type SniffedFormat } from "../sniff.ts";
import type { Coder } from "./job.ts";
import type { MagickFile, MagickReader } from "./magick_reader.ts";

// AVIF stills and TIFFs get here only when sharp has refused them.
const CODERS: Partial<Record<SniffedFormat, Coder>> = {
  "heic": "HEIC",
  "avif": "AVIF",
  "avif-sequence": "AVIF",
  "bmp": "BMP",
  "jxl": "JXL",
  "tiff": "TIFF",
};

/** Decodes HEIC, AVIF, BMP, JPEG XL and TIFF with ImageMagick. */
export function magickDecoder(magick: MagickReader, shared: SharedWork): Decoder<Uint8Array> {
  async function stillHeader(file: MagickFile, context: DecodeContext) {
    const frames = await magick.headers(file, context);
    const { width, height, hasAlpha } = frames[0];
    // The further images of a TIFF or a HEIC are pages.
    const animated = file.coder === "JXL" && frames.length > 1;
    return { width, height, hasAlpha, frames: frames.length, animated };
  }

  return {
    async decode(bytes, context) {
      const sniffed = sniff(bytes);
      const coder = sniffed && CODERS[sniffed];
      if (!coder) return undefined;
      const format = coder.toLowerCase();
      // ImageMagick decodes a whole sequence just to count it, and loses its timing and colour.
      const sequence = coder === "AVIF" || coder === "HEIC"
        ? readSequence(bytes, format)
        : undefined;
      const file = { coder, bytes, appearance: sequence?.appearance };
      const facts = sequence?.header ??
        await shared.run(bytes, "magick:header", context, () => stillHeader(file, context));
      const header: PictureHeader = { ...facts, format };
      return new Picture(header, {
        read(request, context) {
          const count = request.animated && header.animated ? header.frames : 1;
          return shared.run(bytes, `magick:${count}`, context, async () => {
            const read = await magick.pixels(file, header, count, context);
            const frames = read.map((frame) => new Bitmap(frame));
            if (count === 1) return frames[0];
            const delays = sequence?.delays() ?? read.map(({ delay }) => delay);
            return new Animation({ frames, delays, loop: (sequence ?? read[0]).loop });
          });
        },
      });
    },
  };
}
