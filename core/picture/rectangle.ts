import type { Size } from "../size.ts";
import { integerIn } from "../validate.ts";

/** A part of a picture, in pixels from its top left corner. */
export interface Rectangle extends Size {
  /** The distance from the left edge. */
  readonly left: number;
  /** The distance from the top edge. */
  readonly top: number;
}

/** A copy of `rectangle`, if it is made of whole pixels. */
export function checkRectangle(rectangle: Rectangle): Rectangle {
  return {
    left: integerIn("A crop's left", rectangle?.left, 0),
    top: integerIn("A crop's top", rectangle.top, 0),
    width: integerIn("A crop's width", rectangle.width, 1),
    height: integerIn("A crop's height", rectangle.height, 1),
  };
}

/** The rectangle that is all of a picture. */
export function whole({ width, height }: Size): Rectangle {
  return { left: 0, top: 0, width, height };
}

export function sameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height;
}

export function area({ width, height }: Size): number {
  return width * height;
}

/** `size` times `factor`, in whole pixels and never empty. */
export function scaled({ width, height }: Size, factor: number): Size {
  // The nudge keeps an exact half from rounding down after an inexact division.
  const side = (length: number) => Math.max(1, Math.round(length * factor + 1e-9));
  return { width: side(width), height: side(height) };
}

/** The factor that makes `picture` just fit inside `box`. */
export function factorInside(picture: Size, box: Size): number {
  return Math.min(box.width / picture.width, box.height / picture.height);
}

/** The factor that makes `picture` just cover `box`. */
export function factorOutside(picture: Size, box: Size): number {
  return Math.max(box.width / picture.width, box.height / picture.height);
}
