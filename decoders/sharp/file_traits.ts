// What a pixel source can say of a file from the header that sharp has read.
import { Buffer } from "node:buffer";
import type { Metadata } from "sharp";
import type { EmbeddedMetadata, OriginalFile, StoredColours } from "../../core/picture/picture.ts";
import { avifWithoutMetadata } from "../avif/without_metadata.ts";
import { spaceOfProfile } from "../common/icc_profile.ts";
import { gifWithoutMetadata } from "../gif/blocks.ts";
import { jpegWithoutMetadata, xmpOf } from "../jpeg/metadata.ts";
import { pngWithoutMetadata } from "../png/chunks.ts";
import { webpWithoutMetadata } from "../webp/chunks.ts";

const RGB_SPACES = ["srgb", "b-w", "rgb16", "grey16"];

/** Each leaves out EXIF, XMP, comments, makers' segments and appended data, and keeps the profile. */
const STRIPPERS: Record<
  string,
  (file: Uint8Array, metadata: Metadata) => Uint8Array[] | undefined
> = {
  jpeg: jpegWithoutMetadata,
  png: pngWithoutMetadata,
  webp: webpWithoutMetadata,
  gif: gifWithoutMetadata,
  avif: avifWithoutMetadata,
};

export function storedColoursOf(metadata: Metadata): StoredColours {
  const { space, icc, channels, depth, isPalette, bitsPerSample = 8, chromaSubsampling } = metadata;
  return {
    space: !RGB_SPACES.includes(space) ? "other" : icc ? spaceOfProfile(icc) : "srgb",
    isGrey: channels <= 2,
    paletteBits: isPalette ? bitsPerSample : undefined,
    isSubsampled: chromaSubsampling !== undefined && !chromaSubsampling.startsWith("4:4:4"),
    isDeep: depth !== "uchar",
  };
}

export function embeddedMetadataOf(
  bytes: Uint8Array,
  { format, exif, xmp, density }: Metadata,
): EmbeddedMetadata {
  // sharp does not report the XMP of a JPEG that has a gain map.
  return { exif, density, ...format === "jpeg" && xmpOf(bytes), ...xmp && { xmp } };
}

/** Undefined for a file that not every viewer shows. Browsers show AVIF with more than eight bits. */
export function originalFileOf(
  bytes: Uint8Array,
  format: string,
  metadata: Metadata,
): OriginalFile | undefined {
  const strip = STRIPPERS[format];
  if (!strip || (metadata.depth !== "uchar" && format !== "avif")) return undefined;
  return {
    bytes,
    isUpright: (metadata.orientation ?? 1) === 1,
    withoutMetadata() {
      try {
        const parts = strip(bytes, metadata);
        return parts && new Uint8Array(Buffer.concat(parts));
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    },
  };
}
