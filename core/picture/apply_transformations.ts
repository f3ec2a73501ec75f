import { GlideError, messageOf } from "../error.ts";
import type { DecodeContext } from "../registry/codecs.ts";
import { type Size, SIZE_ORIGINAL } from "../size.ts";
import { downsampled, type DownsampleStrategy } from "./downsample.ts";
import { SCALE_DOWN } from "./fits.ts";
import { exactSizeOf, inheriting, Picture } from "./picture.ts";
import { factorOutside, scaled } from "./rectangle.ts";
import type { Transformation } from "./transformation.ts";

/** Brings a decoded picture to the request's size and applies its transformations in call order. */
export async function applyTransformations(
  picture: Picture,
  context: DecodeContext,
): Promise<Picture> {
  const { size, options } = context;
  const called: readonly Transformation[] = options.transformations ?? [];
  const keepsAspect = called.includes(SCALE_DOWN) &&
    (size.width === SIZE_ORIGINAL) !== (size.height === SIZE_ORIGINAL);
  // With a fit, `width` and `height` together only set the box, as `override` does.
  const fit = keepsAspect ? undefined : called.find(isFit);
  const lastFit = fit ? called.findLastIndex(isFit) : -1;
  const chain = called.filter((each, index) => each !== SCALE_DOWN || index > lastFit);
  const implied = fit?.fits ?? (called.includes(SCALE_DOWN) ? "none" : "center-outside");
  const downsample = downsampling(options.downsample ?? implied);
  chain.splice(downsamplePosition(chain), 0, downsample);

  const staysSmall = options.dontEnlargeAnimation && picture.header.animated &&
    picture.header.frames > 1;
  for (const transformation of chain) {
    // These two only take a factor from their box, so rounding it would bend the picture.
    const isExact = transformation === downsample || transformation === SCALE_DOWN;
    const shape = isExact ? exactSizeOf(picture) : picture;
    const box = keepsAspect ? boxByAspect(transformation, shape, size) : boxOf(shape, size);
    const next = await applyOne(transformation, picture, isExact ? box : scaled(box, 1), context);
    const sizes = transformation === downsample || isFit(transformation);
    if (!(staysSmall && sizes && factorOutside(picture, next) > 1)) picture = next;
  }
  return picture;
}

function downsampling(strategy: DownsampleStrategy): Transformation {
  return {
    key: `downsample(${strategy})`,
    transform: (picture, size) => picture.resize(downsampled(strategy, exactSizeOf(picture), size)),
  };
}

/** Downsampling comes first, but for the crops and turns that settle what is to be sized. */
function downsamplePosition(chain: readonly Transformation[]): number {
  const firstFit = chain.findIndex((each) => isFit(each) || each === SCALE_DOWN);
  const beforeFit = firstFit < 0 ? chain : chain.slice(0, firstFit);
  let position = beforeFit.findLastIndex(({ inSourcePixels }) => inSourcePixels) + 1;
  while (beforeFit[position]?.scaleFree) position++;
  return position;
}

function boxOf(picture: Size, { width, height }: Size): Size {
  return {
    width: width === SIZE_ORIGINAL ? picture.width : width,
    height: height === SIZE_ORIGINAL ? picture.height : height,
  };
}

/** With `width` or `height` alone there is no box for a fit to fill: only that call scales. */
function boxByAspect(transformation: Transformation, picture: Size, size: Size): Size {
  if (isFit(transformation)) return { width: picture.width, height: picture.height };
  const given = size.width === SIZE_ORIGINAL ? "height" : "width";
  const factor = size[given] / picture[given];
  return { width: picture.width * factor, height: picture.height * factor, [given]: size[given] };
}

async function applyOne(
  transformation: Transformation,
  picture: Picture,
  size: Size,
  context: DecodeContext,
): Promise<Picture> {
  try {
    const next = await transformation.transform(picture, size, context);
    if (!(next instanceof Picture)) throw new TypeError("it did not return a Picture");
    return next.source === picture.source ? next : inheriting(next, picture);
  } catch (error) {
    throw transformationFailure(transformation.key, error);
  }
}

/** What a load fails with when the transformation of that key throws `error`. */
export function transformationFailure(key: string, error: unknown): GlideError {
  if (error instanceof GlideError) return error;
  const message = `the transformation ${key} failed: ${messageOf(error)}`;
  return new GlideError("PLUGIN_FAILED", message, { causes: [error] });
}

/** A class from before `fits` may use that name for something of its own. */
function isFit({ fits }: Transformation): boolean {
  return typeof fits === "string";
}
