import type { Size } from "../size.ts";
import { downsampled } from "./downsample.ts";
import { exactSizeOf, type Picture, withStep } from "./picture.ts";
import { factorInside, sameSize, scaled } from "./rectangle.ts";
import type { Transformation } from "./transformation.ts";

/** Covers the request's size and keeps the centre. */
export const CENTER_CROP: Transformation = {
  key: "centerCrop()",
  fits: "center-outside",
  transform: (picture, size) => coverAround(picture, size),
};

/** Fits inside the request's size, enlarging if need be. */
export const FIT_CENTER: Transformation = {
  key: "fitCenter()",
  fits: "fit-center",
  transform: fitCenter,
};

/** Fits inside the request's size, and never enlarges. */
export const CENTER_INSIDE: Transformation = {
  key: "centerInside()",
  fits: "center-inside",
  transform: (picture, size) =>
    factorInside(picture, size) >= 1 ? picture : fitCenter(picture, size),
};

/** The largest circle that the request's size holds, cut from the centre. */
export const CIRCLE_CROP: Transformation = {
  key: "circleCrop()",
  // Glide fits inside first, and then has to enlarge what it has just shrunk.
  fits: "center-outside",
  transform(picture, size) {
    const side = Math.min(size.width, size.height);
    return withStep(coverAround(picture, { width: side, height: side }), {
      kind: "round",
      radii: Array(4).fill(side / 2),
    });
  },
};

/** What `width(n)` and `height(n)` do: keep the aspect, and enlarge nothing but a drawing. */
export const SCALE_DOWN: Transformation = {
  key: "scaleDown()",
  transform(picture, size) {
    const strategy = picture.header.drawing ? "fit-center" : "center-inside";
    return picture.resize(downsampled(strategy, exactSizeOf(picture), size));
  },
};

/** Covers `size`, and keeps the part around a point given in fractions of the picture's sides. */
export function coverAround(picture: Picture, size: Size, { x, y } = { x: 0.5, y: 0.5 }): Picture {
  const covering = picture.resize(downsampled("center-outside", picture, size));
  const start = (focus: number, length: number, kept: number) =>
    Math.max(0, Math.min(length - kept, Math.round(focus * length - kept / 2)));
  return covering.crop({
    left: start(x, covering.width, size.width),
    top: start(y, covering.height, size.height),
    width: size.width,
    height: size.height,
  });
}

function fitCenter(picture: Picture, size: Size): Picture {
  const factor = factorInside(picture, size);
  if (sameSize(scaled(picture, factor), picture)) return picture;
  const side = (length: number) => Math.max(1, Math.floor(length * factor + 1e-9));
  return picture.resize({ width: side(picture.width), height: side(picture.height) });
}
