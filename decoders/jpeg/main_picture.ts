import { Buffer } from "node:buffer";
import { hasText } from "../common/bytes.ts";
import { MARKER, readSegments } from "./segments.ts";

/**
 * A JPEG without its index of further pictures. Given that, libvips would decode a phone's gain map
 * too, which takes half as long again and does not show.
 */
export function mainPictureOf(jpeg: Uint8Array): Uint8Array {
  const index = readSegments(jpeg, "header").find(({ marker, body }) =>
    marker === MARKER.firstApplication + 2 && hasText(body, "MPF\0")
  );
  if (!index) return jpeg;
  const start = index.whole.byteOffset - jpeg.byteOffset;
  return Buffer.concat([jpeg.subarray(0, start), jpeg.subarray(start + index.whole.length)]);
}
