import { Buffer } from "node:buffer";
import { cancelled } from "../../core/error.ts";
import { runRoutine } from "../../core/executor/run.ts";
import { area, type Rectangle, sameSize } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { openRaster, toBitmap, toRaster } from "../../render/raster.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { computeWithSharp } from "../../render/sharp/threads.ts";
import { orient, orientationOf, turned } from "../../render/upright.ts";
import { needsConversion } from "../common/cicp.ts";
import { spaceOfProfile } from "../common/icc_profile.ts";
import { rawTiff } from "./raw_tiff.ts";
import decodeRow, { type RowJob } from "./decode_row.ts";
import type { Still } from "./still.ts";
import { codedBytes, type Tile } from "./tiling.ts";

/** The rows of a larger picture are narrowed as they arrive, unless it is wanted that large. */
const MAX_KEPT_PIXELS = 13_000_000;
const MIB = 2 ** 20;
/** A Worker's own heap and code, beside the codec's memory. */
const WORKER_BYTES = 24 * MIB;
/** The rows that libvips holds as it shrinks a picture. */
const STREAMED_ROWS = 512;

/** The size at which `still` shows. */
export function shownSize({ crop, orientation }: Still): Size {
  return turned(crop, orientationOf(orientation));
}

/** The picture at `size`, upright and in sRGB. Sizes of one picture share the decode. */
export async function readStillAt(
  still: Still,
  size: Size,
  context: DecodeContext,
): Promise<Bitmap> {
  const { crop, colour: { icc } } = still;
  const orientation = orientationOf(still.orientation);
  const wanted = turned(size, orientation);
  const roomy = Math.max(wanted.width, Math.floor(MAX_KEPT_PIXELS / crop.height));
  const kept = { width: Math.min(crop.width, roomy), height: crop.height };
  const profile = icc && spaceOfProfile(icc) !== "srgb" ? icc : undefined;
  // Narrowed rows wait for the garbage collector.
  const garbage = kept.width < crop.width ? 32 * MIB : 0;
  const tiff = await context.share(
    `heic:${crop.width}:${kept.width}`,
    (context) =>
      computeWithSharp(
        context,
        {
          bytes: area(kept) * channelsOf(still) + rowBytes(still) + garbage,
          microseconds: 0.08 * area(crop),
          checksSignal: true,
        },
        () => blamingFile("heic", () => decodeRows(still, kept.width, profile, context)),
        { timed: true },
      ),
  );
  // A turn holds a copy of the pixels.
  const bytes = tiff.length + 4 * kept.width * Math.min(kept.height, STREAMED_ROWS) +
    area(wanted) * (still.orientation > 1 ? 8 : 4);
  return computeWithSharp(context, bytes, () => {
    const image = openFile(tiff, { ignoreIcc: true, unlimited: true });
    if (!sameSize(wanted, kept)) image.resize({ ...wanted, fit: "fill" });
    // Colours are converted last, when there are fewest.
    if (profile) image.withIccProfile("srgb", { attach: false });
    return toBitmap(orient(image, orientation));
  });
}

/** A TIFF of the picture at its own height and at `width`, as it is stored. */
async function decodeRows(
  still: Still,
  width: number,
  profile: Uint8Array | undefined,
  context: DecodeContext,
): Promise<Uint8Array> {
  const { tiling: { tile, rows }, crop, colour } = still;
  const { file, pixels } = rawTiff({ width, height: crop.height }, channelsOf(still), profile);
  const maxBytes = codecBytes(still);
  let filled = 0;
  for (const [index, tiles] of rows.entries()) {
    const part = partOfRow(crop, index * tile.height, tile.height);
    if (part.height <= 0) continue;
    if (context.signal.aborted) throw cancelled();
    const job = {
      colour: tiles.map(codedPictureOf),
      alpha: still.alpha?.rows[index].map(codedPictureOf),
      tile,
      crop: part,
      coding: colour.coding,
      cicp: colour.icc ? undefined : colour.cicp,
      premultiplied: still.premultiplied,
      maxBytes,
    };
    const row = await runRoutine(decodeRow, job, { bytes: maxBytes }, context);
    const { data } = width === part.width ? row : await toRaster(
      openRaster({ ...part, ...row }).resize(width, part.height, { fit: "fill" }),
    );
    pixels.set(data, filled);
    filled += data.length;
    // Frees it now. The garbage collector would let dozens of rows pile up.
    (row.data.buffer as ArrayBuffer).transfer(0);
  }
  return file;
}

function partOfRow(crop: Rectangle, origin: number, height: number): Rectangle {
  const top = Math.max(0, crop.top - origin);
  return { ...crop, top, height: Math.min(height, crop.top + crop.height - origin) - top };
}

function codedPictureOf({ configuration, extents }: Tile): RowJob["colour"][number] {
  return { configuration, data: extents.length === 1 ? extents[0] : Buffer.concat(extents) };
}

function channelsOf({ alpha }: Still): number {
  return alpha ? 4 : 3;
}

/** What the codec is allowed: its start, a tile's data, its planes twice and its notes on them. */
function codecBytes({ tiling, alpha = tiling }: Still): number {
  const data = Math.max(...[...tiling.rows, ...alpha.rows].map(codedBytes));
  const planes = Math.max(tiling.bytesPerPixel, alpha.bytesPerPixel);
  return 24 * MIB + 2 * data + area(tiling.tile) * (2 * planes + 2);
}

/** All that is held while one row is decoded and narrowed. */
function rowBytes(still: Still): number {
  const { crop, tiling } = still;
  const pixels = crop.width * Math.min(crop.height, tiling.tile.height);
  const copies = tiling.rows.length > 1 ? 3 : 1;
  const { icc, cicp } = still.colour;
  const channels = !icc && cicp && needsConversion(cicp) ? 4 : channelsOf(still);
  return WORKER_BYTES + codecBytes(still) + channels * pixels * copies;
}
