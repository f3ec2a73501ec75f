import { Fetched, type LoadData } from "../core/registry/model_loader.ts";
import { Animation, Bitmap, looksLikeBitmap } from "../core/results.ts";
import { invalid } from "../core/validate.ts";
import { digest } from "./digest.ts";
import { snapshot } from "./snapshot.ts";

/** Decoded pixels, named by their content. */
export function bitmapSource(model: Bitmap): LoadData<Bitmap> {
  const { bitmap, name } = copyOf(model);
  return inMemoryOnly(`bitmap:${name}`, `a ${bitmap.width}×${bitmap.height} Bitmap`, bitmap);
}

/** Decoded frames, named by their content and timing. */
export function animationSource({ frames, delays, loop }: Animation): LoadData<Animation> {
  const copies = frames.map(copyOf);
  const first = copies[0]?.bitmap;
  const fits = ({ width, height }: Bitmap) => width === first.width && height === first.height;
  if (!first || !frames.every(fits)) {
    const sizes = [...new Set(frames.map(({ width, height }) => `${width}×${height}`))];
    throw invalid("An Animation's frames", "one or more Bitmaps of one size", sizes);
  }
  if (delays?.length !== frames.length) {
    throw invalid("The number of an Animation's delays", `${frames.length}`, delays?.length);
  }
  return inMemoryOnly(
    `animation:${digest(JSON.stringify([copies.map(({ name }) => name), delays, loop]))}`,
    `an Animation of ${frames.length} frames`,
    new Animation({ frames: copies.map(({ bitmap }) => bitmap), delays: [...delays], loop }),
  );
}

/** Whether `value` has an Animation's fields. */
export function looksLikeAnimation(value: unknown): value is Animation {
  const { frames, delays } = value as Partial<Animation>;
  return Array.isArray(frames) && frames.every(looksLikeBitmap) && Array.isArray(delays);
}

function copyOf({ data, width, height, colourSpace }: Bitmap): { bitmap: Bitmap; name: string } {
  const { bytes, name } = snapshot(data);
  const bitmap = new Bitmap({ data: bytes, width, height, colourSpace });
  return { bitmap, name: `${width}x${height}:${name}${colourSpace === "p3" ? ":p3" : ""}` };
}

function inMemoryOnly<Data>(key: string, label: string, data: Data): LoadData<Data> {
  const loadData = () => Promise.resolve(new Fetched(data, { scope: "private" }));
  return { key, label, fetcher: { dataSource: "local", loadData } };
}
