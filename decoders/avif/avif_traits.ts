import { Buffer } from "node:buffer";
import { hasText } from "../common/bytes.ts";
import type { Cicp } from "../common/cicp.ts";
import { colourOf, exifOrientation } from "../heif/appearance.ts";
import { type Item, propertyOf, readItems, referrers } from "../heif/items.ts";
import type { Appearance } from "../magick/magick_job.ts";
import { type StreamColour, streamColour } from "./sequence_header.ts";

/** What browsers heed in an AVIF's picture, and libheif leaves undone. */
export interface AvifTraits {
  readonly cicp?: Cicp;
  readonly isMonochrome?: boolean;
  /** What is wrong with its samples as they are decoded. */
  readonly samples: Pick<Appearance, "premultiplied" | "isGreyLimited" | "isAlphaLimited">;
  /** The picture, if it is turned or mirrored and its alpha is not, as older encoders left it. */
  readonly turnedAlone?: Item;
}

const ALPHA = "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha";

/** A damaged file has none, and its decoder says what is wrong with it. */
export function avifTraits(avif: Uint8Array): AvifTraits {
  try {
    return readTraits(avif);
  } catch (error) {
    if (error instanceof RangeError) return { samples: {} };
    throw error;
  }
}

/** Whether the samples must be mended before they are resized, which sharp has no step for. */
export function needsMending({ samples, turnedAlone }: AvifTraits): boolean {
  return turnedAlone !== undefined || Object.values(samples).includes(true);
}

/** A copy of `avif` in which `item` is not turned, and the orientation that then falls to us. */
export function unturned(avif: Uint8Array, item: Item): { bytes: Uint8Array; orientation: number } {
  const bytes = Buffer.from(avif);
  for (const { body } of item.properties.filter(({ type }) => /^(irot|imir)$/.test(type))) {
    bytes.write("irot\0", body.byteOffset - avif.byteOffset - 4, "latin1");
  }
  return { bytes, orientation: exifOrientation(item.properties) };
}

function readTraits(avif: Uint8Array): AvifTraits {
  const items = readItems(avif);
  const { primary } = items;
  if (!primary) return { samples: {} };
  const alpha = referrers(items, "auxl", primary)
    .find((item) => hasText(propertyOf(item, "auxC") ?? new Uint8Array(), ALPHA, 4));
  const stream = streamOf(primary);
  const { cicp = stream?.cicp, coding } = colourOf(primary.properties);
  const isTurned = ({ properties }: Item) => exifOrientation(properties) > 1;
  return {
    cicp,
    isMonochrome: stream?.isMonochrome,
    samples: {
      premultiplied: primary.references.has("prem"),
      isGreyLimited: coding
        ? stream?.isMonochrome && !coding.isFullRange
        : stream?.isLimitedMonochrome,
      isAlphaLimited: alpha && streamOf(alpha)?.isLimitedMonochrome,
    },
    turnedAlone: alpha && isTurned(primary) && !isTurned(alpha) ? primary : undefined,
  };
}

/** The tiles of a grid are all coded alike. */
function streamOf(item: Item): StreamColour | undefined {
  const { type, extents } = item.references.get("dimg")?.[0] ?? item;
  return type === "av01" && extents?.[0] ? streamColour(extents[0]) : undefined;
}
