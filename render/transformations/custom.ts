import { Execution } from "../../core/executor/execution.ts";
import { checkLimit } from "../../core/limits.ts";
import { transformationFailure } from "../../core/picture/apply_transformations.ts";
import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { area, sameSize } from "../../core/picture/rectangle.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Animation, Bitmap, looksLikeBitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { invalid } from "../../core/validate.ts";
import { openRaster, toBitmap, toBytes } from "../raster.ts";
import { isAnimated } from "../render.ts";
import { renderAnimation, renderBitmap } from "../render_pixels.ts";
import { openFile } from "../sharp/open.ts";
import { pipelineCost, type SharpPipeline } from "../sharp/run_sharp.ts";
import { computeWithSharp } from "../sharp/threads.ts";

type Change = (frame: Bitmap, size: Size, context: DecodeContext) => Promise<Bitmap>;

/**
 * A transformation of your own on pixels. `change` gets a copy of each frame, which it may alter and
 * return, and the request's size. `key` stands for it in caches: change it when the result changes.
 *
 * @example
 * ```ts
 * import { mapBitmap } from "@glide-deno/glide";
 *
 * const noRed = mapBitmap("no-red/1", (bitmap) => {
 *   for (let at = 0; at < bitmap.data.length; at += 4) bitmap.data[at] = 0;
 *   return bitmap;
 * });
 * ```
 */
export function mapBitmap(
  key: string,
  change: (bitmap: Bitmap, size: Size) => Bitmap | Promise<Bitmap>,
): Transformation {
  return eachFrame("mapBitmap", key, change, async (frame, size) => {
    const changed = await change(frame, size);
    if (!looksLikeBitmap(changed)) throw new TypeError("it did not return a Bitmap");
    return changed;
  });
}

/**
 * A transformation of your own on sharp. `change` gets a fresh pipeline on each frame's RGBA pixels,
 * and the request's size. `key` stands for it in caches: change it when the result changes. A slow
 * pipeline runs in a helper process, where it can be stopped.
 *
 * @example
 * ```ts
 * import { mapSharp } from "@glide-deno/glide";
 *
 * const vivid = mapSharp("vivid/1", (image) => image.modulate({ saturation: 1.6 }));
 * ```
 */
export function mapSharp(
  key: string,
  change: (image: SharpPipeline, size: Size) => SharpPipeline | Promise<SharpPipeline>,
): Transformation {
  return eachFrame("mapSharp", key, change, async (frame, size, context) => {
    const image = await change(openRaster(frame), size);
    if (typeof image?.png !== "function") throw new TypeError("it did not return the pipeline");
    // Raw output could have any channels and depth; a PNG says which.
    const png = image.png({ compressionLevel: 0, palette: false });
    const cost = pipelineCost(png, frame, context);
    // The PNG and its pixels are held together.
    const bytes = cost.bytes + 2 * cost.outputBytes!;
    return computeWithSharp(context, { ...cost, bytes }, async () => {
      const file = await toBytes(png);
      return Execution.here(() => toBitmap(openFile(file)));
    });
  });
}

function eachFrame(name: string, ownKey: string, given: unknown, change: Change): Transformation {
  if (typeof ownKey !== "string" || !ownKey) throw invalid(`${name}'s key`, "some text", ownKey);
  if (typeof given !== "function") throw invalid(`${name}'s change`, "a function", given);
  const key = keyOf(name, ownKey);
  return {
    key,
    // The first frame tells the new size. The others wait until a render asks for them.
    async transform(picture, size, context) {
      const first = new Bitmap(await change(await renderBitmap(picture, context), size, context));
      checkLimit(context.limits, "maxPixels", `the result of ${key}`, area(first));
      const still = Picture.from(first);
      if (!isAnimated(picture, context)) return still;
      const source: PixelSource = {
        async read({ animated }) {
          if (!animated) return first;
          const { frames, delays, loop } = await renderAnimation(picture, context);
          const changed = [first];
          try {
            for (const frame of frames.slice(1)) {
              context.signal.throwIfAborted();
              changed.push(await change(frame, size, context));
              if (!sameSize(first, changed.at(-1)!)) throw new Error("its frames differ in size");
            }
          } catch (error) {
            throw transformationFailure(key, error);
          }
          return new Animation({ frames: changed, delays, loop });
        },
      };
      const { frames } = picture.header;
      return new Picture({ ...still.header, frames, animated: true, hasAlpha: true }, source);
    },
  };
}
