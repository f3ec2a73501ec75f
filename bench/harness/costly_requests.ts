import * as files from "./costly_files.ts";

/** A file that is costly to serve, and how it is asked for. */
export interface CostlyRequest {
  readonly name: string;
  file(): Uint8Array | Promise<Uint8Array>;
  readonly query: string;
  /** How many ask at once, each under a URL of its own. */
  readonly copies?: number;
  /** The client leaves after this many milliseconds. */
  readonly timeout?: number;
  /** Whether the file is asked for as a watermark too. */
  readonly isOwnWatermark?: boolean;
  /** This many clients then ask for the result, and never read it. */
  readonly stalledReaders?: number;
}

const filtered = (primitives: string) =>
  files.svg(
    `<filter id="f">${primitives}</filter><circle cx="500" cy="500" r="400" filter="url(#f)"/>`,
  );

/** Requests that cannot fit in 512 MiB, and smaller ones of each kind that are admitted. */
export function costlyRequests(photo: Uint8Array): CostlyRequest[] {
  const offsets = Array.from({ length: 1500 }, (_, index) => `<feOffset result="r${index}"/>`);
  const dilated = filtered('<feMorphology operator="dilate" radius="300"/>');
  const tiled = '<pattern id="p" width="20000" height="20000" patternUnits="userSpaceOnUse">' +
    '<circle r="30000"/></pattern><circle r="999" fill="url(#p)"/>';
  const thumbnail = (name: string, file: CostlyRequest["file"]) => ({ name, file, query: "w=200" });
  const interlaced = (side: number) => files.flatPng(side, side, { depth: 16, interlaced: true });
  const square = (side: number) => `w=${side}&h=${side}&fit=fill&f=avif`;
  return [
    thumbnail("PNG, 10,000,000 × 25", () => files.flatPng(10_000_000, 25)),
    thumbnail("PNG, 135,000 × 25", () => files.flatPng(135_000, 25)),
    { name: "SVG, 1,500 filter results", file: () => filtered(offsets.join("")), query: "w=1000" },
    { name: "SVG, a vast pattern", file: () => files.svg(tiled), query: "w=1000" },
    {
      name: "SVG, a tiny crop",
      file: () => files.svg('<circle cx="500" cy="500" r="400"/>'),
      query: "crop=500,500,10,10&w=150",
    },
    { name: "SVG, dilated, three at once", file: () => dilated, query: "w=1600", copies: 3 },
    thumbnail("BMP, 15,900²", () => files.runLengthBmp(15_900)),
    thumbnail("BMP, 3,400²", () => files.runLengthBmp(3400)),
    thumbnail("Lossless WebP, 15,900²", () => files.losslessWebp(15_900)),
    thumbnail("Lossless WebP, 6,000²", () => files.losslessWebp(6000)),
    thumbnail("Interlaced 16-bit PNG, 15,900²", () => interlaced(15_900)),
    thumbnail("Interlaced 16-bit PNG, 4,000²", () => interlaced(4000)),
    thumbnail("Progressive JPEG, 15,900²", () => files.progressiveJpeg(15_900)),
    thumbnail("Progressive JPEG, 5,500²", () => files.progressiveJpeg(5500)),
    { name: "AVIF out, 8,192², abandoned", file: () => photo, query: square(8192), timeout: 1000 },
    { name: "AVIF out, 1,600², abandoned", file: () => photo, query: square(1600), timeout: 1000 },
    {
      name: "GIF, 2,000 frames of 350², blurred",
      file: () => files.longGif(350),
      query: "blur=100&f=gif",
    },
    {
      name: "GIF, 2,000 frames of 48², blurred",
      file: () => files.longGif(48),
      query: "blur=100&f=gif",
    },
    { ...thumbnail("PNG of 66 MiB, forty at once", () => files.noisePng(4800)), copies: 40 },
    {
      ...thumbnail("Watermark of 14 MB, forty at once", () => files.noisePng(2200)),
      copies: 40,
      isOwnWatermark: true,
    },
    {
      name: "14 MB out, 200 stalled readers",
      file: () => files.noisePng(2200),
      query: "f=png&w=2199",
      stalledReaders: 200,
    },
  ];
}
