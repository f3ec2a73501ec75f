import { downsampled } from "../core/picture/downsample.ts";
import type { Picture } from "../core/picture/picture.ts";
import { area } from "../core/picture/rectangle.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import { Bitmap, ImageMetadata } from "../core/results.ts";
import type { Size } from "../core/size.ts";
import { forEachRow } from "./in_slices.ts";

/**
 * Loads a picture to draw on another, once there is memory to hold it. It is shrunk to fit in `box`,
 * and with `enlarge` also enlarged.
 */
export async function loadLayer(
  model: unknown,
  { width, height, enlarge }: Size & { readonly enlarge?: boolean },
  context: DecodeContext,
): Promise<Bitmap> {
  const [box, downsample] = [{ width, height }, enlarge ? "fit-center" : "center-inside"] as const;
  await context.hold(
    4 * area(downsampled(downsample, await context.load(model, ImageMetadata), box)),
  );
  return await context.load(model, Bitmap, box, { downsample });
}

/** Where a layer is drawn: at each of `lefts` in each of `tops`. It may overhang the picture. */
export interface LayerPlaces {
  /** In whole pixels, rising. */
  readonly lefts: readonly number[];
  /** In whole pixels, rising. */
  readonly tops: readonly number[];
  /** From 0 to 1. Default: 1. */
  readonly opacity?: number;
}

/** The picture with copies of `layer` drawn on it. Where they overlap, only one shows. */
export async function drawLayer(
  picture: Picture,
  layer: Bitmap,
  { lefts, tops, opacity = 1 }: LayerPlaces,
  context: DecodeContext,
): Promise<Picture> {
  const [left, top] = [Math.max(0, lefts[0]), Math.max(0, tops[0])];
  const width = Math.min(picture.width, lefts[lefts.length - 1] + layer.width) - left;
  const height = Math.min(picture.height, tops[tops.length - 1] + layer.height) - top;
  if (!(width > 0 && height > 0 && opacity > 0)) return picture;
  await context.hold(4 * width * height);
  const sheet = await context.compute(4 * width * height, async () => {
    const data = new Uint8Array(4 * width * height);
    const line = new Uint8Array(4 * width);
    await forEachRow(layer, (row, y) => {
      const targets = tops.map((start) => start + y - top).filter((at) => at >= 0 && at < height);
      if (targets.length === 0) return;
      for (const x of lefts) {
        const [from, to] = [Math.max(x, left), Math.min(x + layer.width, left + width)];
        if (from < to) line.set(row.subarray(4 * (from - x), 4 * (to - x)), 4 * (from - left));
      }
      for (let at = 3; at < line.length; at += 4) line[at] = Math.round(line[at] * opacity);
      for (const target of targets) data.set(line, target * line.length);
    });
    return new Bitmap({ data, width, height, colourSpace: layer.colourSpace });
  });
  return picture.overlay(sheet, { left, top });
}
