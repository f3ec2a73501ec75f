import type { Metadata } from "sharp";
import { runRoutine } from "../../core/executor/run.ts";
import { area, factorInside, factorOutside } from "../../core/picture/rectangle.ts";
import { hasAddressSpaceLimit } from "../../core/platform.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import type { Estimate } from "../../render/cost.ts";
import { openRaster } from "../../render/raster.ts";
import { Declined, type Opened } from "../../render/sharp/sharp_input.ts";
import { colorimetryOfProfile } from "../common/icc_profile.ts";
import { SharpSource } from "../sharp/sharp_source.ts";
import { readSegments } from "./segments.ts";
import { jpegShrink } from "./shrink.ts";
import routine from "./shrink_routine.ts";
import { ordinaryFrameOf } from "./structure.ts";

/** Below this libjpeg is as quick. Above it, the kernel's 32-bit numbers could overflow. */
const PIXELS = { least: 2 ** 16, most: 2 ** 28 };
const MOST_FILE_BYTES = 2 ** 27;
/** A result must be at most this share of the picture each way. */
const LARGEST_SCALE = 0.9;
/** In fewer pixels than this, the edges count for so much that the kernel would differ from sharp. */
const LEAST_RESULT = 32;
/** The kernel would hold too many rows of a picture that is squeezed more than this. */
const MOST_DISTORTION = 2;

/** An ordinary JPEG. Our own kernel decodes it for a smaller result, and libjpeg for any other. */
export class JpegSource extends SharpSource {
  readonly fallback: SharpSource;

  private constructor(bytes: Uint8Array, metadata: Metadata) {
    super(bytes, "jpeg", metadata);
    this.fallback = new SharpSource(bytes, "jpeg", metadata);
  }

  /** Undefined if the header already shows that the file is one for libjpeg. */
  static of(bytes: Uint8Array, metadata: Metadata): JpegSource | undefined {
    const isInRange = area(metadata) >= PIXELS.least && area(metadata) <= PIXELS.most &&
      bytes.length <= MOST_FILE_BYTES;
    if (!isInRange || !ordinaryFrameOf(readSegments(bytes, "header"))) return undefined;
    // WebAssembly reserves gigabytes of addresses, and a Worker that then finds none ends the process.
    if (hasAddressSpaceLimit()) return undefined;
    const source = new JpegSource(bytes, metadata);
    const { icc, channels } = metadata;
    const hasPlainColours = !source.needsConverting ||
      (channels === 3 && colorimetryOfProfile(icc!));
    return hasPlainColours ? source : undefined;
  }

  override decodeCost(size: Size): Estimate {
    if (!this.#usesKernel(size)) return super.decodeCost(size);
    const { bytes: { length }, stored, metadata } = this;
    const shrink = jpegShrink(stored, size);
    // The more rows go into one of the result, the more are held.
    const forAColumn = 512 + stored.height / Math.max(size.height, 8);
    // A progressive file has several scans for each block, but a smaller result needs fewer.
    const [forAByte, forAPixel] = metadata.isProgressive ? [0.03 / shrink, 0.001] : [0.006, 0.0005];
    return {
      // The file is copied to a Worker, and there into the kernel.
      bytes: 2 * length + forAColumn * stored.width + 3 * area(size),
      microseconds: forAByte * length + (forAPixel + 0.004 / shrink ** 2) * area(stored) +
        (this.needsConverting ? 0.018 : 0.005) * area(size),
    };
  }

  override async openFor(size: Size, context: DecodeContext): Promise<Opened> {
    if (!this.#usesKernel(size)) return await super.openFor(size, context);
    const profile = this.needsConverting ? this.metadata.icc : undefined;
    const { signal } = context, job = { jpeg: this.bytes, size, profile, signal };
    const data = await runRoutine(routine, job, this.decodeCost(size), context);
    signal.throwIfAborted();
    if (!data) throw new Declined();
    const raster = { ...size, data };
    return { image: openRaster(raster), size, raster };
  }

  override shownAt(size: Size): Size {
    return this.#usesKernel(size) ? this.stored : super.shownAt(size);
  }

  #usesKernel(size: Size): boolean {
    const [least, most] = [factorInside(this.stored, size), factorOutside(this.stored, size)];
    return area(size) >= LEAST_RESULT && most <= LARGEST_SCALE && most <= MOST_DISTORTION * least;
  }
}
