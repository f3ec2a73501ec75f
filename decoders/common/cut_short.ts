import { gifBlocks } from "../gif/blocks.ts";
import { boxesIn } from "../heif/boxes.ts";
import { viewOf } from "./bytes.ts";
import { psdEnd } from "../magick/psd_end.ts";
import { parsing } from "./decode_bounds.ts";

const BMP_HOLDS_JPEG = 4;

/** Whether a file ends early in one of the ways that its codec would not report. */
export function isCutShort(bytes: Uint8Array, format: string): boolean {
  if (format === "heic" || format === "avif") {
    // libheif passes over the tiles of a grid that are missing.
    return boxesIn(bytes).some(({ type, isWhole }) => type === "mdat" && !isWhole);
  }
  // libvips would play the frames before, as if they were all. Lacking only the trailer is common.
  if (format === "gif") return gifBlocks(bytes).end > bytes.length;
  if (format === "psd") return parsing(format, () => psdEnd(bytes)) > bytes.length;
  return format === "bmp" && endsMidJpeg(bytes);
}

function endsMidJpeg(bmp: Uint8Array): boolean {
  if (bmp.length < 38) return false;
  const field = (at: number) => viewOf(bmp).getUint32(at, true);
  const [headerSize, compression, start, length] = [14, 30, 10, 34].map(field);
  return headerSize >= 40 && compression === BMP_HOLDS_JPEG && start + length > bmp.length;
}
