import { Bitmap } from "../core/results.ts";
import { converterFrom, DISPLAY_P3 } from "./colour_conversion.ts";
import { forEachRow } from "./in_slices.ts";

/** `bitmap` if it is in sRGB, and otherwise a copy that is. */
export async function inSrgb(bitmap: Bitmap): Promise<Bitmap> {
  if (bitmap.colourSpace !== "p3") return bitmap;
  const { data, width, height } = bitmap;
  const [copy, convert] = [
    new Bitmap({ data: new Uint8Array(data), width, height }),
    converterFrom(DISPLAY_P3),
  ];
  await forEachRow(copy, (row) => convert(row));
  return copy;
}
