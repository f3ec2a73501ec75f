import type { Gravity, OutputFormat } from "../mod.ts";

/** What the proxy can do to a picture: the parameters of `/image`, apart from `url`. */
export interface ImageParameters {
  /** The name of one of the proxy's presets. The other parameters override it. */
  readonly preset?: string;
  /** The width in pixels. */
  readonly w?: number;
  /** The height in pixels. */
  readonly h?: number;
  /** How the picture meets `w` and `h` when both are given. Default: `"inside"`. */
  readonly fit?: "inside" | "cover" | "contain" | "fill";
  /** What `fit=cover` keeps: a point of the compass, `"attention"`, or a point (`"0.3,0.6"`). */
  readonly gravity?: string;
  /** Multiplies `w`, `h`, `blur`, `pixelate`, `radius` and `pad`. */
  readonly dpr?: number;
  /** The output's format. Default: `"auto"`. */
  readonly f?: "auto" | OutputFormat;
  /** The quality, from 1 to 100, or `"auto"` for the fewest bytes that look good. */
  readonly q?: number | "auto";
  /** Whether every pixel of the result is kept exactly. */
  readonly lossless?: boolean;
  /** The most bytes to send. The quality is lowered until the picture fits. */
  readonly maxBytes?: number;
  /** The part to keep, in the source's pixels: left, top, width and height. */
  readonly crop?: readonly [left: number, top: number, width: number, height: number];
  /** Whether a border of one colour is cut off. */
  readonly trim?: boolean;
  /** A clockwise turn in degrees. */
  readonly rotate?: number;
  /** The direction in which to mirror. */
  readonly flip?: "horizontal" | "vertical" | "both";
  /** The sigma of a Gaussian blur. */
  readonly blur?: number;
  /** The sigma of a sharpening. */
  readonly sharpen?: number;
  /** The side of the squares that the picture is turned into, in pixels. */
  readonly pixelate?: number;
  /** Whether colour is removed. */
  readonly greyscale?: boolean;
  /** Multiplies lightness. 1 changes nothing. */
  readonly brightness?: number;
  /** Multiplies colourfulness. 1 changes nothing. */
  readonly saturation?: number;
  /** A turn round the colour wheel, in degrees. */
  readonly hue?: number;
  /** Multiplies contrast. 1 changes nothing. */
  readonly contrast?: number;
  /** A colour to tint with. */
  readonly tint?: string;
  /** Whether the negative is made. */
  readonly negate?: boolean;
  /** A second picture to lay on top, under the same rules as `url`. */
  readonly overlay?: string;
  /** Where the overlay lies. Default: `"southeast"`. */
  readonly overlayGravity?: Gravity;
  /** The overlay's width as a fraction of the picture's. */
  readonly overlayScale?: number;
  /** The overlay's opacity, from 0 to 1. */
  readonly overlayOpacity?: number;
  /** The radius of the corners in pixels. */
  readonly radius?: number;
  /** Whether the largest circle is cut from the centre. */
  readonly circle?: boolean;
  /** A margin on every side, in pixels. */
  readonly pad?: number;
  /** A colour that takes the place of transparency. */
  readonly bg?: string;
  /** False keeps only the first frame. */
  readonly animate?: boolean;
  /** The time of the one frame to keep, in milliseconds. */
  readonly frame?: number;
  /** The page of a PDF or a TIFF, from 1. */
  readonly page?: number;
  /** A picture to send, made alike, if the source is missing, unreadable or out of reach. */
  readonly fallback?: string;
  /** A version of the source. A new one bypasses what is cached. */
  readonly v?: string;
}

/** The largest `w` or `h`, after `dpr`. */
export const MAX_SIDE = 8192;

/** The parameters as a query. Those that are undefined are left out. */
export function toQuery(parameters: ImageParameters & { url?: string }): URLSearchParams {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
}

/** Whether a parameter is one that advertisers, mailers and hosts append to URLs. */
export function isTracking(name: string): boolean {
  return /^(utm_.*|(fb|g|d|ms|tt|tw|y)clk?id|[gw]braid|gad_\w+|srsltid|igshid|mc_[ce]id|_g[al]|dpl)$/
    .test(name);
}
