import { Execution } from "../../core/executor/execution.ts";
import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import type { Orientation } from "../../core/picture/step.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Animation, type Bitmap } from "../../core/results.ts";
import { streamedBytes } from "../../render/cost.ts";
import { openFile } from "../../render/sharp/open.ts";
import { orientationOf, turned, upright } from "../../render/upright.ts";
import { checkedPixels } from "../common/decode_bounds.ts";
import { pngColourSpace } from "../png/colour_chunks.ts";
import { embeddedMetadataOf, originalFileOf, storedColoursOf } from "../sharp/file_traits.ts";
import { compose } from "./compose.ts";
import { type Apng, readApng } from "./read_apng.ts";

/** Decodes animated PNG. sharp reads each frame's own pixels, and they are composed here. */
export async function decode(bytes: Uint8Array): Promise<Picture> {
  const apng = readApng(bytes);
  // A header that sharp cannot read is reported when the pixels are.
  const metadata = await openFile(bytes).metadata().catch(() => undefined);
  const orientation = orientationOf(metadata?.orientation);
  const { width, height } = turned(apng, orientation);
  const { hasAlpha, loop, frames: { length: frames } } = apng;
  const [animated, delays] = [frames > 1, apng.frames.map(({ delay }) => delay)];
  // Other programs may show another frame of a faulty animation, or pass over a colour space.
  const isPlain = metadata && animated && !pngColourSpace(bytes, metadata.icc !== undefined);
  const source: PixelSource = {
    frameDelays: delays,
    storedColours: { space: isPlain ? storedColoursOf(metadata).space : "other" },
    embeddedMetadata: metadata && embeddedMetadataOf(bytes, metadata),
    originalFile: isPlain ? originalFileOf(bytes, "png", metadata) : undefined,
    read({ animated, frame: first = 0 }, context) {
      const count = animated ? frames : 1;
      return context.share(`apng:${first}+${count}`, async (context) => {
        const frames = await render(apng, first, count, orientation, context);
        return count === 1 ? frames[0] : new Animation({ frames, delays, loop });
      });
    },
  };
  return new Picture({ width, height, format: "png", frames, animated, hasAlpha }, source);
}

function render(
  apng: Apng,
  first: number,
  count: number,
  orientation: Orientation,
  context: DecodeContext,
): Promise<Bitmap[]> {
  const bytes = 4 * area(apng) * (count + 3) + streamedBytes(apng, 4);
  const microseconds = 2000 * (first + count) + 0.03 * checkedPixels(apng, first + count, context);
  return context.compute(bytes, async () => {
    const frames: Bitmap[] = [];
    let index = 0;
    for await (const frame of compose(apng)) {
      if (index++ >= first && frames.push(await upright(frame, orientation)) === count) break;
      Execution.current()!.signal.throwIfAborted();
    }
    return frames;
  }, { microseconds, checksSignal: true, timed: true });
}
