import { Buffer } from "node:buffer";
import { deflateSync } from "node:zlib";
import sharp, { type Sharp } from "sharp";
import { type EmbeddedMetadata, historyOf, type Picture } from "../core/picture/picture.ts";
import type { Size } from "../core/size.ts";
import { hasText } from "../decoders/common/bytes.ts";
import { type Chunk, writePng } from "../decoders/png/chunks.ts";
import { toBytes, toRaster } from "../render/raster.ts";
import { fieldsOf } from "../render/sharp/pipeline_routine.ts";
import { uprightXmp, withLargeXmp } from "./xmp.ts";

const ONE_RGB_PIXEL = Uint8Array.of(0, 0, 0, 1, 0, 0, 0, 1, 8, 2, 0, 0, 0);
const EXIF_PREFIX = "Exif\0\0";
const XMP_PREFIX = Buffer.from("XML:com.adobe.xmp\0\0\0\0\0");

/** Copies a source's EXIF and XMP to the files that are made from it, with the orientation reset. */
export class MetadataKeeper {
  readonly #metadata: EmbeddedMetadata;
  #carrier?: Uint8Array;

  /** Undefined if the picture's source has none. */
  static of(picture: Picture): MetadataKeeper | undefined {
    const metadata = historyOf(picture).origin.source.embeddedMetadata;
    return metadata?.exif || metadata?.xmp ? new MetadataKeeper(metadata) : undefined;
  }

  private constructor(metadata: EmbeddedMetadata) {
    this.#metadata = metadata;
  }

  /** sharp copies metadata only from a pipeline's input, so the pixels are laid over a file that has it. */
  async tag(image: Sharp, { width, height }: Size, frames: number): Promise<Sharp> {
    const { data } = await toRaster(image);
    const channels = data.length / (width * height * frames) as 3 | 4;
    const raw = { width, height: height * frames, channels };
    const carrier = this.#carrier ??= await carrierOf(this.#metadata);
    const tagged = frames > 1
      ? sharp(Array(frames).fill(carrier), { join: { animated: true }, animated: true })
      : sharp(carrier);
    tagged.resize(width, height, { fit: "fill", kernel: "nearest" }).keepExif().keepXmp()
      .composite([{ input: data as Buffer, raw, blend: "source", limitInputPixels: false }]);
    const xmp = uprightXmp(this.#metadata);
    if (xmp) tagged.withXmp(xmp);
    return channels === 3 ? tagged.removeAlpha() : tagged;
  }

  /** An encoded file with what sharp could not carry over, and a warning of what it then lacks. */
  complete(file: Uint8Array): { bytes: Uint8Array; warning?: string } {
    return withLargeXmp(file, this.#metadata);
  }
}

/** An upright PNG of one pixel, with this metadata. */
async function carrierOf({ exif, xmp, density }: EmbeddedMetadata): Promise<Uint8Array> {
  const chunks: Chunk[] = [{ type: "IHDR", data: ONE_RGB_PIXEL }];
  if (exif) {
    const start = hasText(exif, EXIF_PREFIX) ? EXIF_PREFIX.length : 0;
    chunks.push({ type: "eXIf", data: exif.subarray(start) });
  }
  if (xmp) chunks.push({ type: "iTXt", data: Buffer.concat([XMP_PREFIX, xmp]) });
  const image = sharp(
    writePng([...chunks, { type: "IDAT", data: deflateSync(new Uint8Array(4)) }]),
  );
  // A resolution in the EXIF is more exact than `density`. With none, libvips assumes about 72.
  const { density: stated } = await image.metadata();
  if (density && (stated !== density || stated === 72)) {
    fieldsOf(image).withMetadataDensity = density;
  }
  return await toBytes(image.autoOrient().keepExif().keepXmp().png());
}
