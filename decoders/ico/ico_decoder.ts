import { Picture } from "../../core/picture/picture.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Bitmap } from "../../core/results.ts";
import { checkedPixels } from "../common/decode_bounds.ts";
import { readPixels } from "../magick/magick_reader.ts";
import { decodePng } from "../png/decode_png.ts";
import { bestEntry, type IconEntry, iconOf, readEntries } from "./icon_entries.ts";

/** Decodes the entry of an icon or cursor file that best suits the size. */
export function decode(bytes: Uint8Array): Picture {
  const entries = readEntries(bytes);
  const { width, height } = entries[0];
  const hasAlpha = entries.some((entry) => entry.hasAlpha);
  return new Picture({ width, height, format: "ico", frames: 1, animated: false, hasAlpha }, {
    read: ({ size }, context) => pixelsOf(bestEntry(entries, size), context),
  });
}

async function pixelsOf(entry: IconEntry, context: DecodeContext): Promise<Bitmap> {
  const memory = 4 * checkedPixels(entry, 1, context);
  if (entry.isPng) return await context.compute(memory, () => decodePng(entry.bytes, entry, "ico"));
  const [frame] = await readPixels({ coder: "ICO", bytes: iconOf(entry) }, entry, 1, context);
  return new Bitmap(frame);
}
