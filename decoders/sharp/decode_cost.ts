import type { Metadata } from "sharp";
import { area } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";
import { type Estimate, streamedBytes } from "../../render/cost.ts";
import { isUsualFrame, MARKER, readFrame, readSegments } from "../jpeg/segments.ts";
import { jpegShrink } from "../jpeg/shrink.ts";
import { hasWebpChunk } from "../webp/chunks.ts";

/** A file, and what sharp found in its header. */
interface File {
  readonly bytes: Uint8Array;
  readonly metadata: Metadata;
  readonly header: { readonly format: string };
  readonly quirks: { readonly pipelineSpace?: string };
}

const MICROSECONDS_FOR_A_PIXEL: Record<string, number> = { jpeg: 0.005, gif: 0.012, avif: 0.06 };
const USUAL_MICROSECONDS = 0.022;
const MICROSECONDS_FOR_A_SCAN = 0.001;

/** A render asks for its cost several times, and counting reads the whole file. */
const scanCounts = new WeakMap<Uint8Array, number>();

/** What decoding a file's first frame takes, for a result that needs it at `wanted` or larger. */
export function decodeCost(file: File, wanted: Size): Estimate {
  const { bytes, metadata, header: { format } } = file;
  const pixelBytes = metadata.channels * (metadata.depth === "uchar" ? 1 : 2);
  const decoded = decodedSize(file, wanted);
  const scans = format === "jpeg" && metadata.isProgressive ? countScans(bytes) : 0;
  const microseconds = (MICROSECONDS_FOR_A_PIXEL[format] ?? USUAL_MICROSECONDS) +
    scans * MICROSECONDS_FOR_A_SCAN;
  return {
    bytes: area(metadata) * wholeImageBytes(file, pixelBytes) +
      (format === "webp" ? 5 * area(decoded) : 0) +
      // libheif's planes are gone by the time that rows are read.
      (format === "avif" ? 0 : streamedBytes(decoded, pixelBytes)),
    microseconds: area(metadata) * microseconds,
  };
}

/** JPEG and still WebP shrink as they are decoded. */
function decodedSize({ metadata, header: { format }, quirks }: File, wanted: Size): Size {
  const { width, height } = metadata;
  if (quirks.pipelineSpace) return { width, height };
  const shrink = format === "jpeg"
    ? jpegShrink(metadata, wanted)
    : format === "webp"
    ? Math.max(1, Math.min(width / wanted.width, height / wanted.height))
    : 1;
  return { width: width / shrink, height: height / shrink };
}

/** What a codec holds for each pixel of the file, however small the result is. */
function wholeImageBytes({ bytes, metadata, header }: File, pixelBytes: number): number {
  const { isProgressive, hasAlpha, depth } = metadata;
  switch (header.format) {
    case "jpeg":
      // Every coefficient stays in memory, at two bytes each, until the last scan.
      return isProgressive ? 2 * (jpegSamples(bytes) ?? metadata.channels) : 0;
    case "png":
      return isProgressive ? pixelBytes : 0;
    case "webp":
      // Lossless pixels, and alpha, refer back to any earlier pixel.
      return hasAlpha || !hasWebpChunk(bytes, "VP8 ") ? 5 : 0;
    case "gif":
      return 8; // The canvas, and the copy that a frame may ask to go back to.
    case "avif":
      return (depth === "uchar" ? 17 : 27) * (hasAlpha ? 1.25 : 1);
    default:
      return pixelBytes; // A TIFF may be one strip or tile.
  }
}

/** The samples for each pixel, by the frame header: 1.5 for the usual 4:2:0. */
function jpegSamples(jpeg: Uint8Array): number | undefined {
  const start = readSegments(jpeg, "header").find(isUsualFrame);
  const frame = start && readFrame(start.body);
  return frame?.components.reduce((sum, { cover: [across, down] }) => sum + 1 / (across * down), 0);
}

/** A scan of a few bytes can make libjpeg visit every block. */
function countScans(jpeg: Uint8Array): number {
  const segments = readSegments(jpeg, "all");
  if (segments.at(-1)?.marker === MARKER.end) {
    return segments.filter(({ marker }) => marker === MARKER.scan).length;
  }
  // libjpeg goes on past irregularities that stop our walk.
  if (scanCounts.has(jpeg)) return scanCounts.get(jpeg)!;
  let scans = 0;
  // Deno's search for two bytes is ten times as slow as that for one.
  for (let at = 0; (at = jpeg.indexOf(0xff, at) + 1) > 0;) if (jpeg[at] === MARKER.scan) scans++;
  scanCounts.set(jpeg, scans);
  return scans;
}
