import { historyOf, type Picture } from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import { sizeAfter } from "../../core/picture/step.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { ImageFormat } from "../../core/registry/format.ts";
import type { Size } from "../../core/size.ts";
import type { Estimate } from "../../render/cost.ts";
import { type FinishCost, isAnimated } from "../../render/render.ts";
import { hasAlphaChannel } from "../../render/transparency.ts";
import { traitsOf } from "../rendered_image.ts";
import { chooseFormat, type Offer, offerFor } from "./choose_format.ts";
import { type Encoding, optionsFor, pixelCostOf } from "./draft.ts";
import { type Ceiling, ceilingOf } from "./original.ts";
import { encodingFor, isSearched } from "./quality.ts";

/** What is known of a result before its pixels are. */
export interface OutputPlan {
  readonly offer: Offer;
  readonly animated: boolean;
  readonly mayBeTransparent: boolean;
  readonly ifOpaque: ImageFormat;
  readonly ifTransparent: ImageFormat;
  /** Whether an opaque picture is looked at, or written more than once. */
  readonly needsPixels: boolean;
  readonly ceiling?: Ceiling;
  readonly cost: FinishCost;
  /** Whether it is worth finding out if the picture, bound for `format`, is a graphic. */
  mayBeGraphic(format: ImageFormat): boolean;
}

/** A 5K screen. Nothing much larger is a graphic, and coding it as one would take seconds. */
const MAX_GRAPHIC_PIXELS = 15_000_000;
/** For each pixel: looking at a picture, and for some the crisp encodings, which are quick on flat colours. */
const GRAPHIC: Estimate = { bytes: 36, microseconds: 0.2 };
/** For each pixel: decoding a draft and scoring it, with the copies that the Worker gets. */
const SCORING: Estimate = { bytes: 30, microseconds: 0.04 };
/** How many drafts each search writes, as a rule. */
const DRAFTS = { auto: 2, maxBytes: 4 };

/** Shrunk this much, the text of a screenshot cannot be read. */
const ILLEGIBLE_SHRINK = 4;
const CAMERA_FORMATS = ["heic", "dng", "raw"];
/** The settings with which a request takes the choice of an encoding into its own hands. */
const MANUAL = ["quality", "lossless", "chromaSubsampling", "palette", "colours"];

export function planOutput(
  picture: Picture,
  registered: readonly ImageFormat[],
  context: DecodeContext,
): OutputPlan {
  const { width, height, header } = picture;
  const { options } = context;
  const offer = withinMemory(
    offerFor(historyOf(picture).origin.header, options, registered),
    picture,
    context,
  );
  const moves = isAnimated(picture, context);
  const mayBeTransparent = hasAlphaChannel(picture);
  const formats = [false, mayBeTransparent].map((transparent) =>
    chooseFormat(offer.formats, { width, height, animated: moves, transparent })
  );
  const [ifOpaque, ifTransparent] = formats;
  const animated = moves && ifOpaque.holds?.animation === true;

  const hasRoom = area(picture) <= MAX_GRAPHIC_PIXELS &&
    2 * area(picture) * GRAPHIC.bytes <= context.maxComputeBytes;
  const mayBeGraphic = (format: ImageFormat) =>
    hasRoom && !options.lossless && (!!format.lossy || offer.isOpen) && !isFromCamera(picture) &&
    !MANUAL.some((name) => name in (optionsFor(format, options) ?? {}));

  const encodings = formats.map((format) => encodingFor(format, options, offer.isOpen));
  const isScored = encodings.some((encoding) => isSearched(encoding, options));
  const isSurveyed = formats.some(mayBeGraphic);
  const isCapped = options.maxBytes !== undefined;
  const ceiling = hasRoom && !moves ? ceilingOf(picture, offer.alternatives, options) : undefined;
  const needsPixels = isScored || isSurveyed || isCapped || ceiling !== undefined;

  const costOf = (each: Encoding) =>
    pixelCostOf(each, traitsOf(picture, mayBeTransparent), options);
  const encoders = encodings.map(costOf);
  const others = [...isSurveyed ? [GRAPHIC] : [], ...isScored ? [SCORING] : []];
  const drafts = (isScored ? DRAFTS.auto : 1) + (isCapped ? DRAFTS.maxBytes : 0);
  // Reducing a picture to a palette for `maxBytes` takes far more than its usual encoding.
  const palettes = isCapped && !options.lossless && !options.bestEffortBytes
    ? formats.filter(({ holds }) => holds?.palette).map((format) =>
      costOf({ format, colours: 256 })
    )
    : [];
  const workingBytes = Math.max(...[...encoders, ...palettes, ...others].map(({ bytes }) => bytes));
  // Each of these holds the rendered pixels once more.
  const heldBytes = 4 *
    [needsPixels, mayBeTransparent, options.keepMetadata].filter(Boolean).length;
  const cost = {
    // An animation is encoded a frame at a time, and its pixels are counted by the render.
    bytesPerPixel: animated ? 1 + workingBytes / header.frames : heldBytes + workingBytes,
    microsecondsPerPixel: drafts * Math.max(...encoders.map(({ microseconds }) => microseconds)) +
      others.reduce((sum, { microseconds }) => sum + microseconds, 0),
    isUnbounded: encoders.some(({ isUnbounded }) => isUnbounded),
  };
  return {
    offer,
    animated,
    mayBeTransparent,
    ifOpaque,
    ifTransparent,
    needsPixels,
    ceiling,
    cost,
    mayBeGraphic,
  };
}

/** A slow format takes many times the memory of the others, so it goes last where it would not fit. */
function withinMemory(offer: Offer, picture: Picture, context: DecodeContext): Offer {
  const fits = (format: ImageFormat) =>
    !format.isSlow || context.maxComputeBytes >=
      2 * area(picture) * pixelCostOf({ format }, traitsOf(picture, false), context.options).bytes;
  if (offer.formats.every(fits)) return offer;
  const others = offer.formats.filter((format) =>
    fits(format) && offer.alternatives.includes(format)
  );
  return { ...offer, formats: [...new Set([...others, ...offer.formats])] };
}

/** Whether a lossy file has already lost, or will lose as it shrinks, what a graphic must keep. */
function isFromCamera(picture: Picture): boolean {
  const { header, source: { storedColours } } = picture;
  if (header.video || CAMERA_FORMATS.includes(header.format)) return true;
  if (header.format !== "jpeg" || !storedColours) return false;
  return storedColours.isSubsampled || shrinkOf(picture) >= ILLEGIBLE_SHRINK;
}

/** How many of the source's pixels, across, go into one of the picture's. */
function shrinkOf(picture: Picture): number {
  let [size, shrink]: [Size, number] = [picture.header, 1];
  for (const step of historyOf(picture).steps) {
    if (step.kind === "resize") shrink *= size.width / step.width;
    size = sizeAfter(size, step);
  }
  return shrink;
}
