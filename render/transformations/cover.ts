import sharp from "sharp";
import { downsampled } from "../../core/picture/downsample.ts";
import { coverAround } from "../../core/picture/fits.ts";
import type { Picture } from "../../core/picture/picture.ts";
import { area, factorInside, sameSize, scaled } from "../../core/picture/rectangle.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import { openRaster } from "../raster.ts";
import { renderBitmap } from "../render_pixels.ts";
import { type FocalPoint, type Gravity, pointOf } from "./gravity.ts";

/** The size at which a picture is searched for its subject. */
const SAMPLE = { width: 256, height: 256 };

/**
 * Covers the request's size, as `centerCrop` does, but keeps the part at `focus`: a side or corner,
 * a point, or with `"attention"` the part that has most detail, colour and skin tones.
 */
export function cover(focus: Gravity | FocalPoint | "attention" = "center"): Transformation {
  const point = focus === "attention" ? undefined : pointOf("cover's focus", focus);
  return {
    key: keyOf("cover", point ?? focus),
    fits: "center-outside",
    async transform(picture, size, context) {
      if (sameSize(downsampled("center-outside", picture, size), size)) return picture.resize(size);
      return coverAround(picture, size, point ?? await findSubject(picture, size, context));
    },
  };
}

/** The centre of the best window of the shape of `size`. An animation's first frame decides. */
async function findSubject(
  picture: Picture,
  size: Size,
  context: DecodeContext,
): Promise<FocalPoint> {
  const small = picture.resize(downsampled("fit-center", picture, SAMPLE));
  const sample = await renderBitmap(small, context);
  const window = scaled(size, factorInside(size, sample));
  const { info } = await context.compute(
    area(sample) * 32,
    () =>
      openRaster(sample).resize({ ...window, position: sharp.strategy.attention })
        .raw().toBuffer({ resolveWithObject: true }),
  );
  return {
    x: (Math.abs(info.cropOffsetLeft ?? 0) + window.width / 2) / sample.width,
    y: (Math.abs(info.cropOffsetTop ?? 0) + window.height / 2) / sample.height,
  };
}
