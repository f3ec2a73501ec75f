import sharp from "sharp";
import { messageOf } from "../../core/error.ts";
import { Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { damaged } from "../decode_bounds.ts";

/** The pixels of a PNG of a known `size` that was taken out of a file of `format`. */
export async function decodePng(png: Uint8Array, size: Size, format: string): Promise<Bitmap> {
  const { width, height } = size;
  try {
    const data = await sharp(png, { failOn: "error", limitInputPixels: width * height })
      .pipelineColourspace("srgb").toColourspace("srgb").ensureAlpha().raw().toBuffer();
    return new Bitmap({
      data: new Uint8Array(data.buffer, data.byteOffset, data.length),
      width,
      height,
    });
  } catch (error) {
    throw damaged(format, messageOf(error).split("\n")[0], error);
  }
}
