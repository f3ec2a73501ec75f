import { needsConversion } from "../common/cicp.ts";
import { appearanceOf } from "../heif/appearance.ts";
import { sniff } from "../sniff.ts";
import { shortTags } from "./tiff_tags.ts";

const BITS = 258, COMPRESSION = 259, PHOTOMETRIC = 262, SAMPLE_FORMAT = 339;
const YCBCR = 6, LAB = 8, FLOAT = 3;
const JPEG = [6, 7];

/** Whether sharp would open this file without complaint, and then give the wrong colours. */
export function isMisreadBySharp(bytes: Uint8Array): boolean {
  try {
    const format = sniff(bytes);
    return format === "avif" ? isMisreadAvif(bytes) : format === "tiff" && isMisreadTiff(bytes);
  } catch {
    return false; // The decoders report the damage.
  }
}

/** HDR, wide gamut without a profile, and premultiplied alpha. */
function isMisreadAvif(bytes: Uint8Array): boolean {
  const { icc, cicp, premultiplied } = appearanceOf(bytes);
  return premultiplied || (!icc && !!cicp && needsConversion(cicp));
}

/** YCbCr outside JPEG, Lab, 32-bit samples, and floats, which sharp always takes for linear light. */
function isMisreadTiff(bytes: Uint8Array): boolean {
  const tags = shortTags(bytes);
  return (tags.get(PHOTOMETRIC) === YCBCR && !JPEG.includes(tags.get(COMPRESSION) ?? 1)) ||
    tags.get(PHOTOMETRIC) === LAB || tags.get(BITS) === 32 || tags.get(SAMPLE_FORMAT) === FLOAT;
}
