import { hasCode } from "../../core/error.ts";
import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { area, factorOutside } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { isRareFrame, readSegments } from "../jpeg/segments.ts";
import { toBitmap } from "../../render/raster.ts";
import { resize } from "../../render/resize.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { SharpSource } from "../sharp/sharp_source.ts";
import { computeWithSharp } from "../../render/sharp/threads.ts";
import { orient, turned } from "../../render/upright.ts";
import { sniff } from "../sniff.ts";

/** A camera trims a few rows and columns. One that differs by more has bars, or was cropped. */
const ASPECT_TOLERANCE = 0.01;

/**
 * A raw file's picture that is read from the camera's own `jpeg` of it at any size which that
 * covers. Developing the sensor's data takes many times as long.
 */
export async function withPreview(picture: Picture, jpeg: Uint8Array): Promise<Picture> {
  const { header, source } = picture;
  if (sniff(jpeg) !== "jpeg" || readSegments(jpeg, "header").some(isRareFrame)) return picture;
  const metadata = await openFile(jpeg).metadata().catch(() => undefined);
  if (!metadata) return picture;
  const preview = new SharpSource(jpeg, "jpeg", metadata);
  const aspect = preview.header.width / preview.header.height / (header.width / header.height);
  // Only the raw picture's size is checked against the limits.
  const isTooLarge = area(preview.header) > 1.1 * area(header);
  if (Math.abs(aspect - 1) > ASPECT_TOLERANCE || isTooLarge) return picture;

  const read: PixelSource["read"] = async (request, context) => {
    if (factorOutside(preview.header, request.size) <= 1) {
      try {
        return await shrunk(preview, request.size, context);
      } catch (error) {
        if (!hasCode(error, "CORRUPT_IMAGE")) throw error;
      }
    }
    return source.read(request, context);
  };
  return new Picture(header, { ...source, read });
}

function shrunk(preview: SharpSource, size: Size, context: DecodeContext): Promise<Bitmap> {
  const { stored, orientation } = preview;
  const storedSize = turned(size, orientation);
  return computeWithSharp(context, preview.decodeCost().bytes + 4 * area(size), () => {
    const image = orient(resize(preview.open(), stored, storedSize), orientation);
    return blamingFile("jpeg", () => toBitmap(image));
  });
}
