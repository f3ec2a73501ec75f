import { rgbaToThumbHash, thumbHashToDataURL } from "thumbhash";
import { downsampled } from "../core/picture/downsample.ts";
import type { Picture } from "../core/picture/picture.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import { ThumbHash } from "../core/results.ts";
import { renderBitmap } from "../render/render_pixels.ts";

/** The largest picture that the format's encoder takes. */
const SAMPLE = { width: 100, height: 100 };

export async function renderThumbHash(
  picture: Picture,
  context: DecodeContext,
): Promise<ThumbHash> {
  const small = picture.resize(downsampled("center-inside", picture, SAMPLE));
  const { width, height, data } = await renderBitmap(small, context);
  return thumbHashOf(rgbaToThumbHash(width, height, data));
}

export function thumbHashOf(bytes: Uint8Array): ThumbHash {
  return new ThumbHash({ bytes, dataUrl: thumbHashToDataURL(bytes) });
}
