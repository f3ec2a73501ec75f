import { setImmediate } from "node:timers/promises";
import type { Sharp } from "sharp";
import { isLong } from "../core/executor/placement.ts";
import type { Cost } from "../core/executor/routine.ts";
import { area, factorOutside, sameSize, scaled, whole } from "../core/picture/rectangle.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import type { Size } from "../core/size.ts";
import type { SharpInput } from "./sharp/sharp_input.ts";
import { computeWithSharp } from "./sharp/threads.ts";
import { openRaster, type Raster, toRaster } from "./raster.ts";
import { resize } from "./resize.ts";
import { turned } from "./upright.ts";

/** A render that needs a file's first frame at `wanted` or larger, and what it costs with its decode. */
export interface Render<T> {
  readonly wanted: Size;
  readonly cost: Cost;
  run(image: Sharp, size: Size): Promise<T>;
}

/** How the file was last decoded: for one size, for several with no room to keep, or at a kept size. */
type LastDecode = "alone" | "no-room" | Size;

/** Above this, holding the pixels costs more than decoding again. */
const MAX_SHARED_PIXELS = 8_000_000;
/** A file that comes back for a second size is decoded wide enough for the usual others. */
const USUAL_WIDTH = 1600;

/** The sizes that each file is being rendered at. */
const wantedSizes = new WeakMap<Uint8Array, Set<Size>>();

/**
 * Runs `render` in the CPU queue. A file that is wanted once is read in the render's own pass. One that
 * is wanted at several sizes, together or in turn, is decoded once at the largest, or twice if the
 * small ones decode much sooner.
 */
export async function withDecoded<T>(
  source: SharpInput,
  render: Render<T>,
  context: DecodeContext,
): Promise<T> {
  // A decode that others wait for could not be killed with a long render.
  const isAlone = isLong(render.cost, context.options) || render.cost.isUnbounded ||
    area(render.wanted) > MAX_SHARED_PIXELS;
  if (isAlone || !source.sharesDecode) {
    return computeWithSharp(context, render.cost, () => alone(source, render, context));
  }
  const sizes = wantedSizes.get(source.bytes) ?? new Set();
  wantedSizes.set(source.bytes, sizes.add(render.wanted));
  try {
    const found = keptPixels(source, render.wanted, context) ??
      await decode(source, sizes, render, context);
    if ("result" in found) return found.result;
    const decoding = source.decodeCost(render.wanted);
    const cost = {
      bytes: render.cost.bytes - decoding.bytes,
      microseconds: render.cost.microseconds! - decoding.microseconds,
    };
    return await computeWithSharp(context, cost, () => derive(source, found, render));
  } finally {
    sizes.delete(render.wanted);
  }
}

function keptPixels(
  source: SharpInput,
  wanted: Size,
  { intermediates }: DecodeContext,
): Raster | undefined {
  const history = intermediates.get(nameOf(source)) as LastDecode | undefined;
  if (typeof history !== "object" || factorOutside(history, wanted) > 1) return undefined;
  return intermediates.get(nameOf(source, history)) as Raster | undefined;
}

/** Renders by itself, or gets shared pixels. It decides once it has the CPU, when the other sizes are known. */
async function decode<T>(
  source: SharpInput,
  sizes: ReadonlySet<Size>,
  render: Render<T>,
  context: DecodeContext,
): Promise<{ result: T } | Raster> {
  const { intermediates } = context;
  const remember = (history: LastDecode) => intermediates.set(nameOf(source), history, 64);
  await setImmediate(); // The sizes that got the file in the same turn join in.
  const early = sharedSize(source, render.wanted, sizes, context);
  const choice = await computeWithSharp(
    context,
    early ? 0 : render.cost,
    async () => {
      const shared = keptPixels(source, render.wanted, context) ??
        sharedSize(source, render.wanted, sizes, context) ?? early;
      if (shared) return shared;
      if (intermediates.get(nameOf(source)) !== "no-room") remember("alone");
      return { result: await alone(source, render, context) };
    },
  );
  if ("result" in choice || "data" in choice) return choice as { result: T } | Raster;
  const pixels = await context.share(
    nameOf(source, choice),
    (context) =>
      computeWithSharp(
        context,
        source.decodeCost(choice).bytes + 4 * area(choice),
        async () => {
          const { image, size, raster } = await source.openFor(choice, context);
          return raster ?? await toRaster(resize(image, size, choice));
        },
      ),
  );
  // The decode of the larger sizes may have ended first, and its pixels serve these too.
  const isSurpassed = keptPixels(source, choice, context) !== undefined;
  if (!isSurpassed) remember(intermediates.get(nameOf(source, choice)) ? choice : "no-room");
  return pixels;
}

async function alone<T>(source: SharpInput, render: Render<T>, context: DecodeContext): Promise<T> {
  const { image, size } = await source.openFor(render.wanted, context);
  return await render.run(image, size);
}

/**
 * Names the pixels of a size, or else the `LastDecode`. A source and its fallback have different
 * names, or the fallback could join a step that is about to be declined.
 */
function nameOf(source: SharpInput, size?: Size): string {
  const attempt = source.fallback ? "first-try" : "last-try";
  return `sharp:${attempt}:${size ? `pixels:${size.width}x${size.height}` : "history"}`;
}

/**
 * The sizes that share a decode with `own`. Those that can have one for half the time of the largest's
 * take that, so that they have something to do on another core meanwhile.
 */
function groupOf(own: Size, all: ReadonlySet<Size>, source: SharpInput): Size[] {
  const timeOf = (size: Size) => source.decodeCost(size).microseconds;
  const longest = [...all].reduce((most, size) => Math.max(most, timeOf(size)), 0);
  return 2 * timeOf(own) > longest
    ? [...all]
    : [...all].filter((size) => 2 * timeOf(size) <= longest);
}

/** The least size that serves all who wait and are likely to follow, if that is more than one. */
function sharedSize(
  source: SharpInput,
  own: Size,
  wanted: ReadonlySet<Size>,
  { intermediates, maxComputeBytes }: DecodeContext,
): Size | undefined {
  const isBack = (intermediates.get(nameOf(source)) ?? "no-room") !== "no-room";
  const sizes = isBack ? [...wanted] : groupOf(own, wanted, source);
  if (isBack) {
    const room = Math.sqrt(MAX_SHARED_PIXELS / area(source.stored));
    sizes.push(
      scaled(
        source.stored,
        Math.min(1, room, USUAL_WIDTH / turned(source.stored, source.orientation).width),
      ),
    );
  }
  const longest = (side: keyof Size) => sizes.reduce((most, size) => Math.max(most, size[side]), 0);
  const size = { width: longest("width"), height: longest("height") };
  const fits = area(size) <= MAX_SHARED_PIXELS &&
    source.decodeCost(size).bytes + 4 * area(size) <= maxComputeBytes;
  return sizes.length > 1 && fits ? size : undefined;
}

/** Renders from shared pixels, cut to what the file itself would show, so that the two line up. */
function derive<T>(source: SharpInput, raster: Raster, render: Render<T>): Promise<T> {
  const [own, shared] = [source.shownAt(render.wanted), source.shownAt(raster)];
  const side = (name: keyof Size) =>
    Math.round(raster[name] * Math.min(1, own[name] / shared[name]));
  const size = { width: side("width"), height: side("height") };
  const image = openRaster(raster);
  return render.run(sameSize(size, raster) ? image : image.extract(whole(size)), size);
}
