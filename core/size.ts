/** As a width or height: keep that side as it is in the picture. */
export const SIZE_ORIGINAL: number = -1;

/** A width and a height in pixels. In a request, either can be {@linkcode SIZE_ORIGINAL}. */
export interface Size {
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
}

export const ORIGINAL: Size = { width: SIZE_ORIGINAL, height: SIZE_ORIGINAL };
