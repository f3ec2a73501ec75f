import { checkLimit } from "../../core/limits.ts";
import { Picture, type PixelSource } from "../../core/picture/picture.ts";
import { area, factorOutside, scaled } from "../../core/picture/rectangle.ts";
import { toBitmap } from "../render/raster.ts";
import { blamingFile, openFile } from "./open.ts";

/** CSS has 96 pixels to the inch. libvips also zooms by this over 72, which has to be undone. */
const DPI = 96;
const ZOOM = DPI / 72;
const LONGEST_SIDE = 32_000;

/** A drawing, which is rendered at the size that is wanted. It has no base URL to load from. */
export async function decodeSvg(bytes: Uint8Array): Promise<Picture> {
  const open = () => openFile(bytes, { density: DPI });
  const natural = scaled(await open().metadata(), 1 / ZOOM);
  const source: PixelSource = {
    read({ size }, context) {
      const most = LONGEST_SIDE / Math.max(natural.width, natural.height);
      const drawn = scaled(natural, Math.min(most, factorOutside(natural, size)));
      checkLimit(context.limits, "maxPixels", "the drawing", area(drawn));
      return context.compute(
        area(drawn) * 12,
        () => blamingFile("svg", () => toBitmap(open().resize({ ...drawn, fit: "fill" }))),
      );
    },
  };
  const header = { ...natural, format: "svg", frames: 1, animated: false, hasAlpha: true };
  return new Picture(header, source);
}
