import { type Rectangle, sameSize } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";
import { type Cicp, srgbConverter } from "../common/cicp.ts";
import type { Coding } from "./appearance.ts";
import { type CodedPicture, type Decoded, Hevc } from "./hevc.ts";
import { paintAlpha, paintColour, type PaintTarget } from "./paint.ts";
import { damaged } from "../../core/picture/damage.ts";
import type { Routine } from "../../core/executor/routine.ts";

/** A row of tiles to decode. */
export interface RowJob {
  readonly colour: readonly CodedPicture[];
  readonly alpha?: readonly CodedPicture[];
  readonly tile: Size;
  /** The part of the row that shows. */
  readonly crop: Rectangle;
  readonly coding?: Coding;
  /** The colour space to convert from. */
  readonly cicp?: Cicp;
  readonly premultiplied: boolean;
  /** The most memory that the codec may have. */
  readonly maxBytes: number;
}

/** RGB, or RGBA if there is alpha. */
export interface DecodedRow {
  readonly data: Uint8Array;
}

const routine: Routine<RowJob, DecodedRow> = {
  module: import.meta.url,
  name: "HEIC decoder",
  load: () => Hevc.load().then((hevc) => (job: RowJob) => decodeRow(hevc, job)),
};

export default routine;

function decodeRow(hevc: Hevc, job: RowJob): DecodedRow {
  const { tile, crop } = job;
  const convert = job.cicp && srgbConverter(job.cicp);
  const channels = job.alpha || convert ? 4 : 3;
  const data = new Uint8Array(crop.width * crop.height * channels);
  const pixels = new Uint8ClampedArray(data.buffer);
  hevc.reset(job.maxBytes);

  const paintTiles = (
    tiles: readonly CodedPicture[],
    paint: (decoded: Decoded, part: Rectangle, target: PaintTarget) => void,
  ) => {
    for (const [column, coded] of tiles.entries()) {
      const origin = column * tile.width, left = Math.max(origin, crop.left);
      const width = Math.min(origin + tile.width, crop.left + crop.width) - left;
      if (width <= 0) continue;
      const start = (left - crop.left) * channels, stride = crop.width * channels;
      hevc.decode(coded, (decoded) => {
        if (!sameSize(decoded.planes[0], tile)) throw damaged("heic", "a tile is not of its size");
        paint(decoded, { ...crop, left: left - origin, width }, {
          pixels,
          start,
          stride,
          channels,
        });
      });
    }
  };
  paintTiles(
    job.colour,
    ({ planes, coding }, ...at) => paintColour(planes, job.coding ?? coding, ...at),
  );
  paintTiles(
    job.alpha ?? [],
    ({ planes }, ...at) => paintAlpha(planes[0], job.premultiplied, ...at),
  );
  convert?.(data);
  return { data: convert && !job.alpha ? withoutAlpha(data) : data };
}

/** Packs RGBA into RGB, in place. */
function withoutAlpha(rgba: Uint8Array): Uint8Array {
  let to = 0;
  for (let from = 0; from < rgba.length; from++) {
    rgba[to++] = rgba[from++];
    rgba[to++] = rgba[from++];
    rgba[to++] = rgba[from++];
  }
  return rgba.subarray(0, to);
}
