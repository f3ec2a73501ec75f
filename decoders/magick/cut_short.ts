import { viewOf } from "../bytes.ts";
import { boxesIn } from "../heif/boxes.ts";
import type { Coder } from "./job.ts";

const BMP_HOLDS_JPEG = 4;

/** Whether a file ends early in one of the ways that its codec would fill with blank pixels. */
export function isCutShort(bytes: Uint8Array, coder: Coder): boolean {
  if (coder === "HEIC" || coder === "AVIF") {
    // libheif passes over the tiles of a grid that are missing.
    return boxesIn(bytes).some(({ type, isWhole }) => type === "mdat" && !isWhole);
  }
  if (coder !== "BMP" || bytes.length < 38) return false;
  const field = (at: number) => viewOf(bytes).getUint32(at, true);
  const [headerSize, compression, start, length] = [14, 30, 10, 34].map(field);
  return headerSize >= 40 && compression === BMP_HOLDS_JPEG && start + length > bytes.length;
}
