import { area } from "../../core/picture/rectangle.ts";
import type { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { toBitmap } from "../../render/raster.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { isGreyProfile } from "../common/icc_profile.ts";
import { pngColourSpace } from "./colour_chunks.ts";
import { toSrgb } from "../sharp/converted_source.ts";

/** The pixels of a PNG of a known `size` that was taken out of a file of `format`. */
export function decodePng(png: Uint8Array, size: Size, format: string): Promise<Bitmap> {
  const open = (ignoreIcc = false) => openFile(png, { limitInputPixels: area(size), ignoreIcc });
  return blamingFile(format, async () => {
    const { icc, depth, channels } = await open().metadata();
    const space = pngColourSpace(png, icc !== undefined);
    if (space) return toSrgb(open(true), space, depth === "ushort" ? 16 : 8);
    return toBitmap(
      open().pipelineColourspace(channels < 3 && isGreyProfile(icc) ? "b-w" : "srgb"),
    );
  });
}
