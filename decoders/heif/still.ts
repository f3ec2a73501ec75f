import { type Rectangle, sameSize, whole } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";
import { hasText, viewOf } from "../common/bytes.ts";
import { colourOf, exifOrientation, type HeifColour } from "./appearance.ts";
import { dataOf, type Item, type Items, propertyOf, referrers } from "./items.ts";
import { readTiling, type Tiling } from "./tiling.ts";

/** A picture in a HEIC file that can be decoded tile by tile. */
export interface Still {
  readonly tiling: Tiling;
  /** The alpha plane, which is tiled in the same way. */
  readonly alpha?: Tiling;
  readonly premultiplied: boolean;
  /** The part of the tiles that shows. */
  readonly crop: Rectangle;
  /** As in EXIF, from 1 to 8. It applies after the crop. */
  readonly orientation: number;
  readonly colour: HeifColour;
}

const TRANSFORMS = ["clap", "irot", "imir"];
const ALPHA_TYPES = ["urn:mpeg:hevc:2015:auxid:1\0", "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"];
const IMAGE_TYPES = ["hvc1", "av01", "jpeg", "grid", "iden", "iovl"];

/** The picture that `item` is, or nothing if it is unusual. Throws a RangeError on damage. */
export function readStill(items: Items, item: Item): Still | undefined {
  const layer = readLayer(item);
  if (!layer || layer.tiling.isGrey) return undefined;
  const tiles = new Set(item.references.get("dimg"));
  const alphas = items.all.filter(isAlpha);
  if (alphas.some(({ references }) => references.get("auxl")?.some((to) => tiles.has(to)))) return;
  const alphaItem = referrers(items, "auxl", item).find(isAlpha);
  const alpha = alphaItem && readLayer(alphaItem);
  if (alphaItem && !(alpha && linesUp(alpha, layer))) return undefined;
  // A grid's colour may be declared on its tiles.
  const [firstTile] = tiles;
  const colour = colourOf([...item.properties, ...firstTile?.properties ?? []]);
  return { ...layer, colour, alpha: alpha?.tiling, premultiplied: item.references.has("prem") };
}

/** The thumbnails that show just what `still` does, the smallest first. */
export function thumbnailsOf(items: Items, item: Item, still: Still): Still[] {
  const { width, height } = still.crop;
  return referrers(items, "thmb", item).slice(0, 8)
    .flatMap((thumbnail) => readStill(items, thumbnail) ?? [])
    .filter(({ crop, orientation, alpha, colour }) =>
      // Some cameras pad a thumbnail to a shape of their own.
      Math.abs(crop.width * height - crop.height * width) <= Math.max(width, height) / 2 &&
      crop.width < width && orientation === still.orientation && !alpha === !still.alpha &&
      !colour.icc === !still.colour.icc && colour.cicp?.transfer === still.colour.cicp?.transfer
    )
    .sort((a, b) => a.crop.width - b.crop.width);
}

/** How many pictures a file holds, not counting their tiles, thumbnails and further planes. */
export function countPictures({ all }: Items): number {
  const grids = all.filter(({ type }) => type === "grid");
  const tiles = new Set(grids.flatMap(({ references }) => references.get("dimg") ?? []));
  return all.filter((item) =>
    IMAGE_TYPES.includes(item.type) && !item.isHidden && !tiles.has(item) &&
    !item.references.has("thmb") && !item.references.has("auxl")
  ).length || 1;
}

/** The EXIF and XMP of `item`, or nothing if they are compressed. */
export function metadataOf(
  items: Items,
  item: Item,
): { exif?: Uint8Array; xmp?: Uint8Array } | undefined {
  const described = referrers(items, "cdsc", item);
  const exifItem = described.find(({ type }) => type === "Exif");
  const xmp = described.find(({ labels }) => labels[1] === "application/rdf+xml");
  const exif = exifItem && dataOf(exifItem);
  if (xmp?.labels[2]) return undefined;
  return { exif: exif?.subarray(4 + viewOf(exif).getUint32(0)), xmp: xmp && dataOf(xmp) };
}

type Layer = Pick<Still, "tiling" | "crop" | "orientation">;

function readLayer(item: Item): Layer | undefined {
  const tiling = readTiling(item);
  const order = item.properties.map(({ type }) => TRANSFORMS.indexOf(type)).filter((at) => at >= 0);
  if (!tiling || order.some((at, index) => at <= order[index - 1])) return undefined;
  const clap = propertyOf(item, "clap");
  const crop = clap ? cleanAperture(clap, tiling.size) : whole(tiling.size);
  return crop && { tiling, crop, orientation: exifOrientation(item.properties) };
}

/** A size and the offset of its centre, as four fractions. Only whole pixels will do. */
function cleanAperture(clap: Uint8Array, size: Size): Rectangle | undefined {
  const view = viewOf(clap);
  const [width, height, x, y] = [0, 8, 16, 24].map((at) =>
    view.getInt32(at) / view.getInt32(at + 4)
  );
  const [left, top] = [x + (size.width - width) / 2, y + (size.height - height) / 2];
  const isInside = left >= 0 && top >= 0 && width > 0 && height > 0 &&
    left + width <= size.width && top + height <= size.height;
  return isInside && [left, top, width, height].every(Number.isInteger)
    ? { left, top, width, height }
    : undefined;
}

function isAlpha(item: Item): boolean {
  const kind = propertyOf(item, "auxC");
  return !!kind && ALPHA_TYPES.some((type) => hasText(kind, type, 4));
}

function linesUp(a: Layer, b: Layer): boolean {
  return sameSize(a.tiling.size, b.tiling.size) && sameSize(a.tiling.tile, b.tiling.tile) &&
    sameSize(a.crop, b.crop) && a.crop.left === b.crop.left && a.crop.top === b.crop.top &&
    a.orientation === b.orientation;
}
