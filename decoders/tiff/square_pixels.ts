import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { parsing } from "../common/decode_bounds.ts";
import { tiffTraits } from "./traits.ts";

/** A TIFF's picture in its true shape. A fax, for one, has fewer rows than columns to the inch. */
export function withSquarePixels(picture: Picture, tiff: Uint8Array): Picture {
  const { pixelHeight } = parsing("tiff", () => tiffTraits(tiff));
  if (pixelHeight === 1) return picture;
  const { header, source } = picture;
  const width = Math.round(header.width / Math.min(pixelHeight, 1));
  const height = Math.round(header.height * Math.max(pixelHeight, 1));
  // A render fits whatever it reads to the header's shape.
  const read: PixelSource["read"] = (request, context) => source.read(request, context);
  const { embeddedMetadata } = source;
  return new Picture({ ...header, width, height }, { read, embeddedMetadata });
}
