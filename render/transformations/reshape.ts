import { checkKeys } from "../../core/picture/check_settings.ts";
import { parseColour } from "../../core/picture/colour.ts";
import { downsampled } from "../../core/picture/downsample.ts";
import { withStep } from "../../core/picture/picture.ts";
import { checkRectangle, type Rectangle, sameSize } from "../../core/picture/rectangle.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import { integerIn, numberIn, oneOf } from "../../core/validate.ts";
import { type Gravity, pointOf } from "./gravity.ts";

/**
 * Keeps a rectangle, clipped to the picture's edges. It is in the upright source's pixels, unless a
 * call such as `width` or `centerCrop` has sized the picture before it.
 */
export function crop(rectangle: Rectangle): Transformation {
  const checked = checkRectangle(rectangle);
  return {
    key: keyOf("crop", checked),
    inSourcePixels: true,
    transform: (picture) => picture.crop(checked),
  };
}

/** Mirrors the picture: `"horizontal"` swaps left and right, `"vertical"` top and bottom. */
export function flip(direction: "horizontal" | "vertical" | "both" = "horizontal"): Transformation {
  oneOf("flip's direction", direction, ["horizontal", "vertical", "both"]);
  const mirrors = { mirrorX: direction !== "vertical", mirrorY: direction !== "horizontal" };
  return {
    key: keyOf("flip", direction),
    scaleFree: true,
    transform: (picture) => withStep(picture, { kind: "orient", transpose: false, ...mirrors }),
  };
}

/** Stretches the picture to exactly the request's size, whatever its aspect. */
export function fill(): Transformation {
  return {
    key: keyOf("fill"),
    fits: "center-outside",
    transform: (picture, size) => picture.resize(size),
  };
}

/**
 * Fits the picture inside the request's size, enlarging if need be, and pads it to exactly that
 * size with `background` (transparent by default).
 */
export function contain(options: { background?: string; gravity?: Gravity } = {}): Transformation {
  checkKeys("contain's options", options, ["background", "gravity"]);
  const background = parseColour("contain's background", options.background ?? "transparent");
  const { x, y } = pointOf("contain's gravity", options.gravity ?? "center");
  return {
    key: keyOf("contain", background, x, y),
    fits: "fit-center",
    transform(picture, size) {
      const fitted = picture.resize(downsampled("fit-center", picture, size));
      if (sameSize(fitted, size)) return fitted;
      const [across, down] = [size.width - fitted.width, size.height - fitted.height];
      const [left, top] = [Math.floor(across * x), Math.floor(down * y)];
      const margins = { top, right: across - left, bottom: down - top, left };
      return withStep(fitted, { kind: "pad", margins, background });
    },
  };
}

/** Adds a border, in pixels, of `background` (transparent by default). */
export function pad(
  pixels: number | { top?: number; right?: number; bottom?: number; left?: number },
  options: { background?: string } = {},
): Transformation {
  const [top, right, bottom, left] = eachOf(pixels, ["top", "right", "bottom", "left"])
    .map((side) => integerIn("pad's width", side, 0, 10_000));
  const margins = { top, right, bottom, left };
  checkKeys("pad's options", options, ["background"]);
  const background = parseColour("pad's background", options.background ?? "transparent");
  return {
    key: keyOf("pad", margins, background),
    transform: (picture) =>
      top + right + bottom + left > 0
        ? withStep(picture, { kind: "pad", margins, background })
        : picture,
  };
}

/** Rounds the corners by a radius in pixels. Radii that would overlap shrink in step, as in CSS. */
export function roundedCorners(
  radius: number | {
    topLeft?: number;
    topRight?: number;
    bottomRight?: number;
    bottomLeft?: number;
  },
): Transformation {
  const radii = eachOf(radius, ["topLeft", "topRight", "bottomRight", "bottomLeft"])
    .map((corner) => numberIn("roundedCorners' radius", corner, 0));
  const [a, b, c, d] = radii;
  return {
    key: keyOf("roundedCorners", ...radii),
    transform(picture) {
      if (a + b + c + d === 0) return picture;
      const { width, height } = picture;
      const room = Math.min(1, width / Math.max(a + b, c + d), height / Math.max(a + d, b + c));
      return withStep(picture, { kind: "round", radii: radii.map((corner) => corner * room) });
    },
  };
}

/** A number for each name, from one for all or from some by name. */
function eachOf<Name extends string>(
  given: number | Partial<Record<Name, number>>,
  names: readonly Name[],
): number[] {
  if (typeof given !== "object" || given === null) return names.map(() => given);
  for (const name of Object.keys(given)) {
    oneOf("A side or corner", name, names as readonly string[]);
  }
  return names.map((name) => given[name] ?? 0);
}
