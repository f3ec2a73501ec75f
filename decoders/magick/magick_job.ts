import type { Cicp } from "../common/cicp.ts";

/** The only ImageMagick readers that a job can name. */
export type Coder =
  | "HEIC"
  | "AVIF"
  | "BMP"
  | "ICO"
  | "JXL"
  | "TIFF"
  | "JP2"
  | "J2K"
  | "PSD"
  | "DNG";

/** How to show a file's pixels, where ImageMagick does not find that out. */
export interface Appearance {
  readonly icc?: Uint8Array;
  readonly cicp?: Cicp;
  /** As in EXIF, from 1 to 8. */
  readonly orientation?: number;
  /** Whether the colours are stored multiplied by their alpha. */
  readonly premultiplied?: boolean;
  /** Whether the channel after the colours is alpha. */
  readonly hasAlpha?: boolean;
  /** Whether the colours may be stored as they look on white. */
  readonly mayLieOnWhite?: boolean;
  /** Whether its four channels are inks. */
  readonly isCmyk?: boolean;
  /** Whether it is Lab whose a and b count from 128. */
  readonly isIccLab?: boolean;
  /** Whether the grey, and the alpha, still run from 16 to 235 when they are decoded. */
  readonly isGreyLimited?: boolean;
  readonly isAlphaLimited?: boolean;
}

/** What ImageMagick is asked to do. */
export interface MagickJob {
  readonly coder: Coder;
  readonly bytes: Uint8Array;
  /** The most frames to look at. */
  readonly frames: number;
  /** Without this, only headers are read. */
  readonly pixels?: PixelJob;
}

/** What reading pixels takes. */
export interface PixelJob {
  /** The number of pixels that the header promised, and so the most that may be decoded. */
  readonly count: number;
  readonly appearance: Appearance;
  readonly srgbProfile: Uint8Array;
}

/** One upright frame or page. */
export interface Frame {
  readonly width: number;
  readonly height: number;
  readonly hasAlpha: boolean;
  /** Whether it is CMYK that does not say for which press. */
  readonly needsProfile: boolean;
  readonly delay: number;
  readonly loop: number;
  /** RGBA in sRGB, or empty if only headers were read. */
  readonly data: Uint8Array;
  readonly exif?: Uint8Array;
  readonly xmp?: Uint8Array;
  /** The camera's own picture in a raw file. It comes with the header. */
  readonly preview?: Uint8Array;
}

/** The frames, or what ImageMagick has against the file. */
export type MagickReply = { readonly frames: Frame[] } | { readonly complaint: string };
