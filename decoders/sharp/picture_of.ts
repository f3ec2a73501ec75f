import type { Metadata } from "sharp";
import { Picture } from "../../core/picture/picture.ts";
import { SharpSource } from "./sharp_source.ts";
import { isGreyProfile } from "../common/icc_profile.ts";
import { hasWebpChunk } from "../webp/chunks.ts";
import { avifTraits } from "../avif/avif_traits.ts";
import { needsConversion, spaceOf } from "../common/cicp.ts";
import { withClearCanvas } from "../gif/clear_canvas.ts";
import { pngColourSpace } from "../png/colour_chunks.ts";
import { withSquarePixels } from "../tiff/square_pixels.ts";
import { ConvertedSource } from "./converted_source.ts";

/** The picture in a file that sharp reads, with what sharp overlooks in its format put right. */
type PictureOf = (bytes: Uint8Array, metadata: Metadata) => Picture;

/** By format. */
export const PICTURE_OF: Readonly<Record<string, PictureOf>> = { png, gif, webp, avif, tiff };

function png(bytes: Uint8Array, metadata: Metadata): Picture {
  const source = maybeGrey(bytes, "png", metadata, metadata.space === "grey16");
  const space = pngColourSpace(bytes, metadata.icc !== undefined);
  return new Picture(source.header, space ? new ConvertedSource(source, space) : source);
}

function gif(bytes: Uint8Array, metadata: Metadata): Picture {
  const cleared = withClearCanvas(bytes, metadata);
  if (!cleared) return of(new SharpSource(bytes, "gif", metadata));
  const withAlpha = { ...metadata, hasAlpha: true, channels: 4 as const };
  return of(
    new SharpSource(cleared.gif, "gif", withAlpha, { withheld: true, pages: cleared.pages }),
  );
}

function webp(bytes: Uint8Array, metadata: Metadata): Picture {
  // As it shrinks a lossy picture, libwebp mixes in the colours of clear pixels.
  const quirks = metadata.hasAlpha && hasWebpChunk(bytes, "ALPH")
    ? { pipelineSpace: "srgb", roundsEdges: true }
    : {};
  return of(new SharpSource(bytes, "webp", metadata, quirks));
}

function avif(bytes: Uint8Array, metadata: Metadata): Picture {
  const { cicp, isMonochrome = false } = avifTraits(bytes);
  const source = maybeGrey(bytes, "avif", metadata, isMonochrome);
  if (metadata.icc || !cicp || !needsConversion(cicp)) return of(source);
  return new Picture(source.header, new ConvertedSource(source, spaceOf(cicp)));
}

function tiff(bytes: Uint8Array, metadata: Metadata): Picture {
  const source = maybeGrey(bytes, "tiff", metadata, metadata.space === "grey16");
  return withSquarePixels(of(source), bytes);
}

function of(source: SharpSource): Picture {
  return new Picture(source.header, source);
}

/** sharp applies a grey profile only to pixels that it holds as one channel of 8 bits. */
function maybeGrey(
  bytes: Uint8Array,
  format: string,
  metadata: Metadata,
  isGrey: boolean,
): SharpSource {
  const pipelineSpace = isGrey && isGreyProfile(metadata.icc) ? "b-w" : undefined;
  return new SharpSource(bytes, format, metadata, { pipelineSpace });
}
