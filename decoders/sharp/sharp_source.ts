import type { Metadata, Sharp } from "sharp";
import type {
  EmbeddedMetadata,
  OriginalFile,
  PictureHeader,
  PixelRequest,
  StoredColours,
} from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import type { Orientation } from "../../core/picture/step.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Animation, type Bitmap } from "../../core/results.ts";
import type { Size } from "../../core/size.ts";
import { mainPictureOf } from "../jpeg/main_picture.ts";
import { splitFrames, toBitmap } from "../../render/raster.ts";
import { jpegShrink } from "../jpeg/shrink.ts";
import { orientationOf, turned, upright } from "../../render/upright.ts";
import { decodeCost } from "./decode_cost.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { isGreyProfile, spaceOfProfile } from "../common/icc_profile.ts";
import type { Estimate } from "../../render/cost.ts";
import { type Opened, OPENS_IN_SHARP, type SharpInput } from "../../render/sharp/sharp_input.ts";
import { computeWithSharp } from "../../render/sharp/threads.ts";
import { embeddedMetadataOf, originalFileOf, storedColoursOf } from "./file_traits.ts";

/** How to open a file that sharp would otherwise refuse or misread. */
export interface Quirks {
  /** Whether the bytes must never be a result: they are a mended copy, or no browser shows them. */
  readonly withheld?: boolean;
  /** Whether the codec's warnings are errors. */
  readonly strict?: boolean;
  /** The colour space to take the pixels in. With one, the codec does not shrink them on load. */
  readonly pipelineSpace?: string;
  /** Whether colours that are partly clear are rounded with care after a resize. */
  readonly roundsEdges?: boolean;
  /** The page of each frame, where a mended copy has pages that are not to be shown. */
  readonly pages?: readonly number[];
}

/** A file that sharp reads. Renders of a still open it directly, and so keep shrink-on-load. */
export class SharpSource implements SharpInput {
  readonly [OPENS_IN_SHARP] = true;
  readonly header: PictureHeader;
  readonly storedColours: StoredColours;
  readonly originalFile?: OriginalFile;
  readonly frameDelays?: readonly number[];
  readonly roundsEdges: boolean;
  readonly sharesDecode: boolean;
  readonly stored: Size;
  readonly orientation: Orientation;
  /** Whether it has a colour profile other than sRGB. */
  readonly needsConverting: boolean;
  readonly #isRgb: boolean;

  constructor(
    readonly bytes: Uint8Array,
    format: string,
    readonly metadata: Metadata,
    readonly quirks: Quirks = {},
  ) {
    const frames = format === "avif" ? 1 : metadata.pages ?? 1;
    this.stored = { width: metadata.width, height: metadata.height };
    this.orientation = orientationOf(metadata.orientation);
    this.needsConverting = metadata.icc !== undefined && spaceOfProfile(metadata.icc) !== "srgb";
    this.#isRgb = metadata.space === "srgb" && metadata.depth === "uchar" &&
      quirks.pipelineSpace !== "b-w";
    this.header = {
      ...turned(this.stored, this.orientation),
      format,
      frames,
      animated: frames > 1 && format !== "tiff",
      hasAlpha: metadata.hasAlpha,
      orientation: metadata.orientation,
    };
    this.storedColours = storedColoursOf(metadata);
    if (!quirks.withheld) this.originalFile = originalFileOf(bytes, format, metadata);
    if (this.header.animated) {
      this.frameDelays = Array.from({ length: frames }, (_, index) => metadata.delay?.[index] ?? 0);
    }
    this.roundsEdges = quirks.roundsEdges ?? false;
    // WebP shrinks as it is decoded, with a filter too unlike ours for the two ways to agree.
    this.sharesDecode = format !== "webp";
  }

  get embeddedMetadata(): EmbeddedMetadata {
    return embeddedMetadataOf(this.bytes, this.metadata);
  }

  get isSrgb(): boolean {
    return this.#isRgb && !this.needsConverting;
  }

  decodeCost(wanted: Size = { width: 1, height: 1 }): Estimate {
    return decodeCost(this, wanted);
  }

  openFor(_size: Size, _context: DecodeContext): Promise<Opened> {
    return Promise.resolve({ image: this.open(), size: this.stored });
  }

  /** A pipeline for some pages, as they are stored, that ends in sRGB. */
  open({ page = 0, pages = 1 } = {}): Sharp {
    const { strict, pipelineSpace } = this.quirks;
    // sharp would convert colours before it resizes, which can take longer than all the rest.
    // Only then, too, has a grey picture the three channels that an RGB profile needs.
    const { space, icc } = this.metadata;
    const isGreyInRgb = ["b-w", "grey16"].includes(space) && !isGreyProfile(icc);
    const convertsLast = (this.#isRgb || isGreyInRgb) && this.needsConverting;
    const bytes = this.#shrinksOnLoad && !strict ? mainPictureOf(this.bytes) : this.bytes;
    const image = openFile(bytes, {
      page,
      pages,
      ignoreIcc: this.#isRgb || convertsLast,
      ...strict && { failOn: "warning" },
    });
    if (pipelineSpace) image.pipelineColourspace(pipelineSpace);
    return convertsLast ? image.withIccProfile("srgb", { attach: false }) : image;
  }

  /** The part that shows when it is resized to `size`: JPEG's shrink-on-load drops part blocks. */
  shownAt(size: Size): Size {
    const { width, height } = this.stored;
    const block = this.#shrinksOnLoad ? jpegShrink(this.stored, size) : 1;
    return { width: width - width % block, height: height - height % block };
  }

  read(request: PixelRequest, context: DecodeContext): Promise<Bitmap | Animation> {
    const { size, animated, frame: first = 0 } = request;
    const count = animated && this.header.animated ? this.header.frames : 1;
    // The frames come stacked, so shrinking their height here would smear each into the next.
    const width = Math.min(this.stored.width, turned(size, this.orientation).width);
    const frame = { ...this.stored, width };
    const { bytes, microseconds } = this.decodeCost(this.stored);
    const [page, last] = [this.#pageOf(first), this.#pageOf(first + count - 1)];
    const pages = last - page + 1, outputBytes = 4 * area(frame) * pages;
    const cost = {
      bytes: bytes + outputBytes,
      // A frame is drawn over those before it. Each that is kept is then narrowed and copied.
      microseconds: microseconds * (last + 1) + pages * (100 + 0.02 * area(this.stored)),
      inputBytes: this.bytes.length,
      outputBytes,
    };
    return computeWithSharp(context, cost, () =>
      blamingFile(this.header.format, async () => {
        const strip = await toBitmap(this.open({ page, pages }).resize({ ...frame, fit: "fill" }));
        const stored = splitFrames(strip, pages), frames = [];
        for (let index = first; index < first + count; index++) {
          frames.push(await upright(stored[this.#pageOf(index) - page], this.orientation));
        }
        const { loop = 0 } = this.metadata;
        return count > 1
          ? new Animation({ frames, delays: [...this.frameDelays!], loop })
          : frames[0];
      }));
  }

  get #shrinksOnLoad(): boolean {
    return this.header.format === "jpeg" && !this.quirks.pipelineSpace;
  }

  #pageOf(frame: number): number {
    return this.quirks.pages?.[frame] ?? frame;
  }
}
