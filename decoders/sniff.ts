import { constants, gunzipSync } from "node:zlib";
import { hasText, textAt, viewOf } from "./common/bytes.ts";
import { rawFormat } from "./raw/raw_format.ts";
import { xmlText } from "./svg/xml_text.ts";
import { videoContainer } from "./video/container.ts";
import { findBox } from "./heif/boxes.ts";
import { headerChunksOf, PNG_SIGNATURE } from "./png/chunks.ts";

/** The formats that the built-in decoders know by their first bytes. */
export type SniffedFormat =
  | "jpeg"
  | "png"
  | "apng"
  | "gif"
  | "webp"
  | "avif"
  | "avif-sequence"
  | "heic"
  | "tiff"
  | "svg"
  | "svgz"
  | "bmp"
  | "ico"
  | "jxl"
  | "jp2"
  | "psd"
  | "dng"
  | "raw"
  | "video";

const SIGNATURES: readonly (readonly [string, SniffedFormat])[] = [
  ["\xff\xd8\xff", "jpeg"],
  ["GIF87a", "gif"],
  ["GIF89a", "gif"],
  ["II*\0", "tiff"],
  ["MM\0*", "tiff"],
  ["II+\0", "tiff"],
  ["MM\0+", "tiff"],
  ["\xff\x0a", "jxl"],
  ["\0\0\0\x0cJXL \r\n\x87\n", "jxl"],
  ["\0\0\0\x0cjP  \r\n\x87\n", "jp2"],
  ["\xff\x4f\xff\x51", "jp2"],
  ["8BPS\0\x01", "psd"],
  ["8BPS\0\x02", "psd"],
];

const BMP_HEADER_SIZES = [12, 16, 40, 52, 56, 64, 108, 124];
const MAX_XML_PROLOG = 256 * 1024;
/** Enough for a prolog, and it unpacks to 2 MB at most. */
const GZIP_HEAD = 2048;
const HEIF_BRANDS = /^(he[iv][cxms]|mif[12]|msf1)$/;

/** The format of a file, judged by its content alone. It never throws. */
export function sniff(bytes: Uint8Array): SniffedFormat | undefined {
  for (const [signature, format] of SIGNATURES) {
    if (hasText(bytes, signature)) return format === "tiff" ? rawFormat(bytes) ?? format : format;
  }
  if (hasText(bytes, PNG_SIGNATURE)) {
    return headerChunksOf(bytes).some(({ type }) => type === "acTL") ? "apng" : "png";
  }
  if (hasText(bytes, "RIFF") && hasText(bytes, "WEBP", 8)) return "webp";
  const brands = brandsOf(bytes);
  if (brands.includes("avis")) return "avif-sequence";
  if (brands.includes("avif")) return "avif";
  if (brands.some((brand) => HEIF_BRANDS.test(brand))) return "heic";
  if (isBmp(bytes)) return "bmp";
  if (isIcon(bytes)) return "ico";
  if (isSvg(bytes)) return "svg";
  if (isGzippedSvg(bytes)) return "svgz";
  return rawFormat(bytes) ?? (videoContainer(bytes) && "video");
}

function brandsOf(bytes: Uint8Array): string[] {
  const ftyp = hasText(bytes, "ftyp", 4) && findBox(bytes.subarray(0, 256), "ftyp");
  // The second word is a version.
  return ftyp ? textAt(ftyp, 0, ftyp.length).match(/.{4}/gs)?.toSpliced(1, 1) ?? [] : [];
}

function isBmp(bytes: Uint8Array): boolean {
  return hasText(bytes, "BM") && bytes.length >= 18 &&
    BMP_HEADER_SIZES.includes(viewOf(bytes).getUint32(14, true));
}

function isIcon(bytes: Uint8Array): boolean {
  if (bytes.length < 22 || !(hasText(bytes, "\0\0\x01\0") || hasText(bytes, "\0\0\x02\0"))) {
    return false;
  }
  const view = viewOf(bytes);
  const count = view.getUint16(4, true);
  return count > 0 && view.getUint32(18, true) >= 6 + 16 * count;
}

function isSvg(bytes: Uint8Array): boolean {
  if (!/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(<|$)/.test(textAt(bytes, 0, 16))) return false;
  const text = xmlText(bytes.subarray(0, MAX_XML_PROLOG));
  const prolog = /\s*(<!--[^]*?-->|<\?[^]*?\?>)/y;
  let at = 0;
  while (prolog.test(text)) at = prolog.lastIndex;
  return /^\s*<(!DOCTYPE\s+)?([\w.-]+:)?svg[\s/>[]/.test(text.slice(at));
}

function isGzippedSvg(bytes: Uint8Array): boolean {
  if (!hasText(bytes, "\x1f\x8b")) return false;
  try {
    return isSvg(gunzipSync(bytes.subarray(0, GZIP_HEAD), { finishFlush: constants.Z_SYNC_FLUSH }));
  } catch {
    return false;
  }
}
