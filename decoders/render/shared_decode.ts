import { setImmediate } from "node:timers/promises";
import type { Sharp } from "sharp";
import { area, factorOutside, scaled } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import type { FileSource } from "../sharp/file_source.ts";
import { openRaster, type Raster, toRaster } from "./raster.ts";

/** A render that needs a file's first frame at `wanted` or larger, and `bytes` of its own. */
export interface Use<T> {
  readonly wanted: Size;
  readonly bytes: number;
  run(image: Sharp, size: Size): Promise<T>;
}

/** The renders of one file that are under way. */
interface Party {
  members: number;
  /** Those that have no pixels yet. */
  readonly waiting: Set<Use<unknown>>;
  shared?: { readonly size: Size; readonly pixels: Promise<Raster> };
}

/** Above this, holding the pixels costs more than decoding again. */
const MAX_SHARED_PIXELS = 8_000_000;
/** A source that comes back for a second size is decoded wide enough for the usual others. */
const USUAL_WIDTH = 1600;
const KEPT = "sharp:pixels";
const SEEN = "sharp:seen";

const parties = new WeakMap<Uint8Array, Party>();

/**
 * Runs `use` in the CPU queue. A file that is wanted once is read in the render's own pass. One that
 * is wanted at several sizes, together or in turn, is decoded once, at the largest.
 */
export async function withDecoded<T>(
  source: FileSource,
  use: Use<T>,
  context: DecodeContext,
): Promise<T> {
  const direct = () => use.run(source.open(), source.stored);
  if (area(use.wanted) > MAX_SHARED_PIXELS) {
    return context.compute(source.decodeBytes + use.bytes, direct);
  }
  const party = parties.get(source.bytes) ?? { members: 0, waiting: new Set() };
  parties.set(source.bytes, party);
  party.members++;
  const available = () => findPixels(party, use.wanted, context);
  try {
    let pixels = available();
    if (!pixels) {
      party.waiting.add(use);
      await setImmediate(); // The sizes that got the file in the same turn join in.
      const bytes = source.decodeBytes + use.bytes + area(sharedSize(source, party, context)) * 4;
      const done = await context.compute(bytes, async () => {
        if ((pixels = available())) return; // Waiting for another's decode takes no core.
        const isAlone = party.waiting.size === 1 && !context.intermediates.get(SEEN);
        context.intermediates.set(SEEN, true, 64);
        if (!isAlone) pixels = decodeForAll(source, party, context);
        party.waiting.delete(use);
        return { result: await (pixels ? derive(use, await pixels) : direct()) };
      });
      if (done) return done.result;
    }
    party.waiting.delete(use);
    const raster = await pixels!;
    return await context.compute(use.bytes, () => derive(use, raster));
  } finally {
    party.waiting.delete(use);
    if (--party.members === 0) parties.delete(source.bytes);
  }
}

function derive<T>(use: Use<T>, raster: Raster): Promise<T> {
  return use.run(openRaster(raster), { width: raster.width, height: raster.height });
}

function findPixels(
  { shared }: Party,
  wanted: Size,
  { intermediates }: DecodeContext,
): Promise<Raster> | undefined {
  const kept = intermediates.get(KEPT) as Raster | undefined;
  if (kept && factorOutside(kept, wanted) <= 1) return Promise.resolve(kept);
  if (shared && factorOutside(shared.size, wanted) <= 1) return shared.pixels;
}

function decodeForAll(source: FileSource, party: Party, context: DecodeContext): Promise<Raster> {
  const size = sharedSize(source, party, context);
  const pixels = toRaster(source.open().resize({ ...size, fit: "fill" })).then((raster) => {
    context.intermediates.set(KEPT, raster, raster.data.length);
    return raster;
  });
  party.shared = { size, pixels };
  return pixels;
}

/** The least size that serves all who wait, and those who are likely to follow. */
function sharedSize(source: FileSource, party: Party, { intermediates }: DecodeContext): Size {
  const sizes = [...party.waiting].map(({ wanted }) => wanted);
  if (intermediates.get(SEEN)) {
    const room = Math.sqrt(MAX_SHARED_PIXELS / area(source.stored));
    sizes.push(scaled(source.stored, Math.min(1, room, USUAL_WIDTH / source.header.width)));
  }
  return sizes.reduce((a, b) => ({
    width: Math.max(a.width, b.width),
    height: Math.max(a.height, b.height),
  }));
}
