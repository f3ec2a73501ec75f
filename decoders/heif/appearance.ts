import { hasText, viewOf } from "../common/bytes.ts";
import type { Cicp } from "../common/cicp.ts";
import type { Appearance } from "../magick/magick_job.ts";
import { type Box, boxesIn, findBox } from "./boxes.ts";

/** What a picture's `colr` boxes say. */
export interface HeifColour {
  readonly icc?: Uint8Array;
  readonly cicp?: Cicp;
  readonly coding?: Coding;
}

/** How RGB was turned into the planes that are coded. */
export interface Coding {
  /** ITU-T H.273's code point. */
  readonly matrix: number;
  readonly isFullRange: boolean;
}

/** EXIF orientations by the mirror (none, top-bottom, left-right), then by quarter turns left. */
const ORIENTATIONS = [[1, 8, 3, 6], [4, 5, 2, 7], [2, 7, 4, 5]];

/** How to show a HEIF `file`'s still, or a track of it that has `properties` of its own. */
export function appearanceOf(file: Uint8Array, properties: Box[] = []): Appearance {
  const meta = findBox(file, "meta")?.subarray(4);
  const all = [...properties, ...boxesIn(findBox(meta, "iprp", "ipco"))];
  const { icc, cicp } = colourOf(all);
  return {
    icc,
    cicp,
    orientation: exifOrientation(all),
    premultiplied: findBox(findBox(meta, "iref")?.subarray(4), "prem") !== undefined,
  };
}

/** The colour that the first of `properties` to speak of it declare. */
export function colourOf(properties: readonly Box[]): HeifColour {
  const icc = find(properties, "colr", "prof") ?? find(properties, "colr", "rICC");
  const nclx = find(properties, "colr", "nclx");
  const code = (at: number) => viewOf(nclx!).getUint16(at);
  return {
    icc: icc && new Uint8Array(icc.subarray(4)),
    cicp: nclx && { primaries: code(4), transfer: code(6) },
    coding: nclx && { matrix: code(8), isFullRange: nclx[10] >= 0x80 },
  };
}

/** The turn and the mirror among `properties`, as one EXIF orientation. */
export function exifOrientation(properties: readonly Box[]): number {
  const turns = (find(properties, "irot")?.[0] ?? 0) & 3;
  const mirror = find(properties, "imir");
  return ORIENTATIONS[mirror ? 1 + (mirror[0] & 1) : 0][turns];
}

function find(properties: readonly Box[], type: string, start = ""): Uint8Array | undefined {
  return properties.find((box) => box.type === type && hasText(box.body, start))?.body;
}
