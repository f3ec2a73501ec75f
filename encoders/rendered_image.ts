import type { Sharp } from "sharp";
import { GlideError, messageOf } from "../core/error.ts";
import { isShortage } from "../core/picture/damage.ts";
import { historyOf, type Picture } from "../core/picture/picture.ts";
import { isGeometry } from "../core/picture/step.ts";
import type { ImageTraits, RenderedImage } from "../core/registry/format.ts";
import { Animation, Bitmap } from "../core/results.ts";
import { openRaster, type Raster, splitFrames, toBitmap, toBytes } from "../render/raster.ts";
import { fieldsOf } from "../render/sharp/pipeline_routine.ts";
import type { SharpPipeline } from "../render/sharp/run_sharp.ts";
import type { MetadataKeeper } from "./keep_metadata.ts";

export type Timing = Omit<Animation, "frames">;

/** The longest delay that GIF can hold. */
const MAX_DELAY = 655_350;

/**
 * Encodes an image with one of sharp's encoders, which `configure` adds to the pipeline that it is
 * given. Rendering and encoding are then one pass, and timing and kept metadata are seen to.
 */
export function encodeWithSharp(
  image: RenderedImage,
  configure: (pipeline: SharpPipeline) => SharpPipeline,
): Promise<Uint8Array> {
  if (image instanceof PendingImage) return image.encode(configure);
  return Promise.reject(new TypeError("encodeWithSharp takes the image that encode() was given"));
}

export function traitsOf(picture: Picture, hasAlpha: boolean): ImageTraits {
  const keepsColours = historyOf(picture).steps.every(isGeometry);
  const { isGrey = false, paletteBits } = keepsColours && picture.source.storedColours || {};
  return { width: picture.width, height: picture.height, hasAlpha, isGrey, paletteBits };
}

/** What one run of an encoder gets: the last pass of a render, or pixels that were kept for several. */
export class PendingImage implements RenderedImage {
  declare readonly width: number;
  declare readonly height: number;
  declare readonly hasAlpha: boolean;
  declare readonly isGrey: boolean;
  readonly frames: number;
  /** Why the pipeline failed, which may be damage in the source and no fault of the encoder's. */
  failure?: unknown;
  /** What the file lacks of the metadata that was to be kept. */
  warning?: string;
  readonly #content: Sharp | Raster;
  readonly #timing?: Timing;
  readonly #metadata?: MetadataKeeper;
  #pixels?: Promise<Animation>;

  constructor(
    traits: ImageTraits,
    content: Sharp | Raster,
    timing?: Timing,
    metadata?: MetadataKeeper,
  ) {
    Object.assign(this, traits);
    this.frames = timing?.delays.length ?? 1;
    [this.#content, this.#timing, this.#metadata] = [content, timing, metadata];
    this.warning = metadata &&
      "the source's metadata is left out, since this format's encoder takes none";
  }

  pixels(): Promise<Animation> {
    return this.#pixels ??= this.#noting(async () => {
      const content = this.#content;
      const isRgba = "data" in content &&
        content.data.length === 4 * content.width * content.height;
      const strip = isRgba ? new Bitmap(content) : await toBitmap(this.#open());
      const { delays, loop } = this.#timing ?? { delays: [0], loop: 0 };
      return new Animation({ frames: splitFrames(strip, this.frames), delays, loop });
    });
  }

  async encode(configure: (pipeline: Sharp) => Sharp): Promise<Uint8Array> {
    const metadata = this.#metadata;
    let image = this.#open();
    if (metadata) image = await this.#noting(() => metadata.tag(image, this, this.frames));
    if (this.#timing) {
      const whole = (value: number, most: number) =>
        Math.max(0, Math.min(most, Math.round(value) || 0));
      // Set directly, since sharp's methods refuse a delay of over 65 seconds and the encoders do not.
      fieldsOf(image).delay = this.#timing.delays.map((delay) => whole(delay, MAX_DELAY));
      fieldsOf(image).loop = whole(this.#timing.loop, 65_535);
    }
    const encoder = configure(image);
    if (typeof encoder?.toBuffer !== "function") {
      throw new TypeError("it did not return the pipeline");
    }
    const file = await this.#noting(() => toBytes(encoder));
    const { bytes, warning } = metadata?.complete(file) ?? { bytes: file };
    this.warning = warning;
    return bytes;
  }

  /** Whether a pipeline that has failed succeeds with no encoder, which was then at fault. */
  async rendersAlone(): Promise<boolean> {
    if (this.failure instanceof GlideError || isShortage(messageOf(this.failure))) return false;
    return await toBytes(this.#open().extractChannel(0).raw()).then(() => true, () => false);
  }

  #open(): Sharp {
    return "data" in this.#content ? openRaster(this.#content, this.frames) : this.#content;
  }

  #noting<T>(work: () => Promise<T>): Promise<T> {
    return work().catch((error) => Promise.reject(this.failure = error));
  }
}
