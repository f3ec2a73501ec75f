import { needsConversion } from "../common/cicp.ts";
import { appearanceOf } from "../heif/appearance.ts";
import { sniff } from "../sniff.ts";
import { extraChannels, shortTags, TAG } from "./tiff_tags.ts";

const YCBCR = 6, LAB = 8;
const JPEG = [6, 7];
const UNSIGNED = 1;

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

/**
 * YCbCr outside JPEG, Lab, further channels than colour and alpha, and samples that are signed, of
 * 32 bits, or floats, which sharp always takes for linear light.
 */
function isMisreadTiff(bytes: Uint8Array): boolean {
  const tags = shortTags(bytes);
  const photometric = tags.get(TAG.photometric);
  return (photometric === YCBCR && !JPEG.includes(tags.get(TAG.compression) ?? 1)) ||
    photometric === LAB ||
    extraChannels(tags) > 1 ||
    tags.get(TAG.bits) === 32 || (tags.get(TAG.sampleFormat) ?? UNSIGNED) !== UNSIGNED;
}
