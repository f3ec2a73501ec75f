import type { Sharp } from "sharp";
import type { EmbeddedMetadata, PixelRequest, PixelSource } from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Bitmap } from "../../core/results.ts";
import { inSlices } from "../../render/in_slices.ts";
import { resize } from "../../render/resize.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { runPipeline } from "../../render/sharp/run_pipeline.ts";
import type { SharpSource } from "./sharp_source.ts";
import { orient, turned } from "../../render/upright.ts";
import { type Colorimetry, converterFrom } from "../../render/colour_conversion.ts";
import { computeWithSharp } from "../../render/sharp/threads.ts";

/** A still that sharp reads, in a colour space that sharp does not see. It is shrunk first. */
export class ConvertedSource implements PixelSource {
  readonly storedColours = { space: "other" } as const;
  readonly embeddedMetadata: EmbeddedMetadata;

  constructor(private readonly file: SharpSource, private readonly space: Colorimetry) {
    this.embeddedMetadata = file.embeddedMetadata;
  }

  read({ size }: PixelRequest, context: DecodeContext): Promise<Bitmap> {
    const { bytes, header, stored, orientation, metadata } = this.file;
    const storedSize = turned(size, orientation);
    const bits = metadata.depth === "ushort" ? 16 : 8;
    const decoding = this.file.decodeCost(storedSize);
    const cost = {
      ...decoding,
      // The samples, the copy that a turn takes, and the result.
      bytes: decoding.bytes + area(size) * (bits + 4),
      inputBytes: bytes.length,
      outputBytes: area(size) * bits / 2,
    };
    return computeWithSharp(context, cost, () => {
      const image = resize(openFile(bytes, { ignoreIcc: true }), stored, storedSize);
      return blamingFile(header.format, () => toSrgb(orient(image, orientation), this.space, bits));
    });
  }
}

/** Runs a pipeline whose samples are in `space`. Linear light and HDR need all their `bits`. */
export async function toSrgb(image: Sharp, space: Colorimetry, bits: 8 | 16): Promise<Bitmap> {
  image.ensureAlpha().toColourspace(bits === 16 ? "rgb16" : "srgb")
    .raw({ depth: bits === 16 ? "ushort" : "uchar" });
  const { data: raw, info: { width, height } } = await runPipeline(image);
  const length = 4 * width * height;
  const samples = new (bits === 16 ? Uint16Array : Uint8Array)(
    raw.buffer as ArrayBuffer,
    raw.byteOffset,
    length,
  );
  const data = samples instanceof Uint8Array ? samples : new Uint8Array(length);
  const convert = converterFrom(space, bits);
  await inSlices(width, height, (row) => {
    const [start, end] = [4 * width * row, 4 * width * (row + 1)];
    convert(samples.subarray(start, end), data.subarray(start, end));
  });
  return new Bitmap({ data, width, height });
}
