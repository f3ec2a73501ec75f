import { Buffer } from "node:buffer";
import type { Metadata } from "sharp";
import { hasText } from "../common/bytes.ts";
import { isUsualFrame, MARKER, readFrame, readSegments, type Segment } from "./segments.ts";
import { readTags, tagValue } from "../tiff/tags.ts";

const EXIF = { marker: MARKER.firstApplication + 1, start: "Exif" };
const ICC = { marker: MARKER.firstApplication + 2, start: "ICC_PROFILE" };
/** libjpeg reads nothing longer. */
const LONGEST_SIDE = 65_500;

/**
 * What sharp would say of an ordinary JPEG, less its EXIF, XMP and IPTC; or nothing, for any other
 * file. Asking sharp takes a thread, and about a twentieth of all the time that a small photo needs.
 */
export function plainJpegHeader(jpeg: Uint8Array): Metadata | undefined {
  const segments = readSegments(jpeg, "header");
  const frames = segments.filter(isUsualFrame);
  const frame = frames.length === 1 ? readFrame(frames[0].body) : undefined;
  if (frame?.precision !== 8 || segments.at(-1)!.marker !== MARKER.scan) return undefined;
  const { width, height, components } = frame;
  const channels = components.length;
  const orientation = orientationIn(bodiesOf(segments, EXIF));
  const parts = bodiesOf(segments, ICC);
  // A profile's parts are numbered from 1.
  const isInOrder = parts.every((part, index) => part[12] === index + 1 && part.length > 14);
  const isPlain = orientation && isInOrder && Math.max(width, height) <= LONGEST_SIDE;
  if (!isPlain || (channels !== 1 && channels !== 3)) return undefined;
  const isSubsampled = components.some(({ cover }) => cover.some((pixels) => pixels > 1));
  return {
    format: "jpeg",
    width,
    height,
    autoOrient: orientation > 4 ? { width: height, height: width } : { width, height },
    orientation,
    space: channels === 1 ? "b-w" : "srgb",
    channels,
    depth: "uchar",
    chromaSubsampling: isSubsampled ? "4:2:0" : "4:4:4",
    isProgressive: frames[0].marker === MARKER.progressiveFrame,
    isPalette: false,
    hasAlpha: false,
    hasProfile: parts.length > 0,
    icc: parts.length ? Buffer.concat(parts.map((part) => part.subarray(14))) : undefined,
  };
}

function bodiesOf(segments: readonly Segment[], kind: typeof EXIF): Uint8Array[] {
  return segments.filter(({ marker, body }) => marker === kind.marker && hasText(body, kind.start))
    .map(({ body }) => body);
}

/** From 1 to 8, or nothing if the EXIF leaves any doubt. */
function orientationIn([exif, ...others]: Uint8Array[]): number | undefined {
  if (!exif) return 1;
  if (others.length || !["II*\0", "MM\0*"].some((order) => hasText(exif, `\0\0${order}`, 4))) {
    return;
  }
  try {
    const orientation = tagValue(readTags(exif.subarray(6)), "orientation", 1);
    return Number.isInteger(orientation) && orientation >= 1 && orientation <= 8
      ? orientation
      : undefined;
  } catch {
    return undefined; // It ends early.
  }
}
