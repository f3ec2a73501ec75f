import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { factorOutside } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { isCutShort } from "../common/cut_short.ts";
import { checkedPixels } from "../common/decode_bounds.ts";
import { readItems } from "./items.ts";
import { readStillAt, shownSize } from "./read_still.ts";
import { countPictures, metadataOf, readStill, thumbnailsOf } from "./still.ts";
import { codedBytes } from "./tiling.ts";

/** A camera's thumbnail is softer than a shrunk photo, until it is itself shrunk this much. */
const THUMBNAIL_SHRINK = 2;

/** Decodes the primary image of a HEIC as cameras write it. It passes over any that is unusual. */
export function decode(bytes: Uint8Array, context: DecodeContext): Picture | undefined {
  const file = parse(bytes, !!context.options.keepMetadata);
  if (!file) return undefined;
  const { still, thumbnails, frames, metadata } = file;
  const size = shownSize(still);
  const read: PixelSource["read"] = ({ size }, context) => {
    const chosen =
      thumbnails.find((thumbnail) =>
        factorOutside(shownSize(thumbnail), size) <= 1 / THUMBNAIL_SHRINK
      ) ?? still;
    checkedPixels(chosen.tiling.size, 1, context);
    return readStillAt(chosen, size, context);
  };
  const source = { read, embeddedMetadata: metadata };
  const header = { ...size, format: "heic", frames, animated: false, hasAlpha: !!still.alpha };
  return new Picture(header, source);
}

function parse(bytes: Uint8Array, keepsMetadata: boolean) {
  try {
    const items = readItems(bytes), { primary } = items;
    const still = primary && readStill(items, primary);
    const metadata = still && keepsMetadata ? metadataOf(items, primary) : undefined;
    if (!still || (keepsMetadata && !metadata) || isCutShort(bytes, "heic")) return undefined;
    // Tiles that repeat would let a small file keep the codec busy.
    const tiles = [...still.tiling.rows, ...still.alpha?.rows ?? []].flat();
    if (codedBytes(tiles) > 16 * bytes.length) return undefined;
    const thumbnails = thumbnailsOf(items, primary, still);
    return { still, thumbnails, metadata, frames: countPictures(items) };
  } catch (error) {
    if (error instanceof RangeError) return undefined; // The next decoder names the damage.
    throw error;
  }
}
