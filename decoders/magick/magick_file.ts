import { viewOf } from "../common/bytes.ts";
import { avifTraits, unturned } from "../avif/avif_traits.ts";
import { parsing } from "../common/decode_bounds.ts";
import { boxesIn, findBox } from "../heif/boxes.ts";
import { withoutTrack } from "../heif/sequence.ts";
import type { SniffedFormat } from "../sniff.ts";
import { tiffTraits } from "../tiff/traits.ts";
import type { Appearance, Coder } from "./magick_job.ts";
import { ignoresFourthByte } from "./widen_bmp.ts";

/** A file for ImageMagick, with the one reader that may open it. */
export interface MagickFile {
  readonly coder: Coder;
  readonly bytes: Uint8Array;
  readonly appearance?: Appearance;
}

/** The place in a JPEG 2000 codestream of its number of components. */
const COMPONENTS_AT = 41;
const JP2_CMYK = 12;

/** The file as ImageMagick must be given it, if it reads that format. */
export function magickFile(bytes: Uint8Array, format?: SniffedFormat): MagickFile | undefined {
  switch (format) {
    case "heic":
      return { coder: "HEIC", bytes: withoutTrack(bytes) };
    case "avif": {
      const { cicp, samples, turnedAlone } = avifTraits(bytes);
      const still = turnedAlone ? unturned(bytes, turnedAlone) : { bytes, orientation: undefined };
      const appearance = { ...samples, cicp, orientation: still.orientation };
      return { coder: "AVIF", bytes: still.bytes, appearance };
    }
    case "avif-sequence":
      // Its picture is its first frame, and is coded like the rest.
      return { coder: "AVIF", bytes, appearance: avifTraits(bytes).samples };
    case "bmp":
      return {
        coder: "BMP",
        bytes,
        appearance: ignoresFourthByte(bytes) ? { hasAlpha: false } : {},
      };
    case "jxl":
      return { coder: "JXL", bytes: withLastBoxSized(bytes) };
    case "jp2": {
      const isBare = bytes[0] === 0xff;
      // ImageMagick notices the alpha only as it reads the pixels.
      const components = (isBare ? bytes : findBox(bytes, "jp2c"))?.[COMPONENTS_AT];
      const colour = isBare ? undefined : findBox(bytes, "jp2h", "colr");
      const isCmyk = components === 4 && colour?.[0] === 1 && colour[6] === JP2_CMYK;
      const appearance = { hasAlpha: components !== 1 && components !== 3 && !isCmyk, isCmyk };
      return { coder: isBare ? "J2K" : "JP2", bytes, appearance };
    }
    case "psd":
      return { coder: "PSD", bytes, appearance: { mayLieOnWhite: true } };
    case "dng":
    case "raw":
      return { coder: "DNG", bytes };
    case "tiff": {
      const { hasAlpha, isIccLab } = parsing(format, () => tiffTraits(bytes));
      return { coder: "TIFF", bytes, appearance: { hasAlpha, isIccLab } };
    }
  }
}

/** A box of size 0 runs to the end of the file, but ImageMagick stops at it. */
function withLastBoxSized(jxl: Uint8Array): Uint8Array {
  const last = jxl[0] === 0 ? boxesIn(jxl).at(-1) : undefined;
  const start = last ? last.body.byteOffset - jxl.byteOffset - 8 : 0;
  if (!last || viewOf(jxl).getUint32(start) !== 0) return jxl;
  const copy = new Uint8Array(jxl);
  viewOf(copy).setUint32(start, jxl.length - start);
  return copy;
}
