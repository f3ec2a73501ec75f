import { STRATEGIES } from "../cache/strategy.ts";
import { GlideError } from "../error.ts";
import {
  type DiskCacheStrategy,
  PRIORITIES,
  type Priority,
  type Progress,
  type Timeouts,
} from "../options.ts";
import { parseColour } from "../picture/colour.ts";
import { checkFlag, checkKeys } from "../picture/check_settings.ts";
import { DOWNSAMPLE_STRATEGIES, type DownsampleStrategy } from "../picture/downsample.ts";
import { checkEncoderOptions, type EncoderOptions } from "../picture/encoder_options.ts";
import {
  CENTER_CROP,
  CENTER_INSIDE,
  CIRCLE_CROP,
  FIT_CENTER,
  SCALE_DOWN,
} from "../picture/fits.ts";
import { type FormatChoice, formatOptions } from "../picture/format_choice.ts";
import { rotate } from "../picture/rotate.ts";
import type { Transformation } from "../picture/transformation.ts";
import type { ImageFormat } from "../registry/format.ts";
import type { OutputFormat } from "../results.ts";
import { SIZE_ORIGINAL } from "../size.ts";
import { integerIn, invalid, numberIn, oneOf } from "../validate.ts";
import type { RequestOptions } from "./request_spec.ts";
import type { Transition } from "./transition.ts";

/** The longest delay that a timer takes. */
const MAX_TIMEOUT = 2 ** 31 - 1;

/**
 * The option methods of a `RequestBuilder`. A bad value throws `INVALID_OPTION` at the call. An
 * undefined size, format or quality changes nothing.
 */
export abstract class OptionsBuilder {
  /** Loads at this size instead of the target's. A side can be `SIZE_ORIGINAL`. */
  override(width: number | undefined, height: number | undefined = width): this {
    if (width === undefined || height === undefined) return this.height(height);
    return this.withOptions({
      override: {
        width: integerIn("override's width", width, SIZE_ORIGINAL),
        height: integerIn("override's height", height, SIZE_ORIGINAL),
      },
    });
  }

  /** Scales down to this width, keeping the aspect. It never enlarges. */
  width(pixels: number | undefined): this {
    if (pixels === undefined) return this;
    return this.withOptions({
      bounds: { width: integerIn("width", pixels, 1) },
      transformations: [SCALE_DOWN],
    });
  }

  /** Scales down to this height, keeping the aspect. It never enlarges. */
  height(pixels: number | undefined): this {
    if (pixels === undefined) return this;
    return this.withOptions({
      bounds: { height: integerIn("height", pixels, 1) },
      transformations: [SCALE_DOWN],
    });
  }

  /** Loads at a share of the size, from 0 to 1. */
  sizeMultiplier(share: number): this {
    return this.withOptions({ sizeMultiplier: numberIn("sizeMultiplier", share, 0, 1) });
  }

  /** Chooses how the picture is scaled towards the size before it is transformed. */
  downsample(strategy: DownsampleStrategy): this {
    return this.withOptions({ downsample: oneOf("downsample", strategy, DOWNSAMPLE_STRATEGIES) });
  }

  /** Fills the size exactly, cutting off what overhangs. */
  centerCrop(): this {
    return this.transform(CENTER_CROP);
  }

  /** Scales up or down until the picture just fits in the size. */
  fitCenter(): this {
    return this.transform(FIT_CENTER);
  }

  /** Like `fitCenter`, but never enlarges. */
  centerInside(): this {
    return this.transform(CENTER_INSIDE);
  }

  /** Cuts out the largest centred circle that fits in the size. */
  circleCrop(): this {
    return this.transform(CIRCLE_CROP);
  }

  /** Turns the picture clockwise. */
  rotate(degrees: number): this {
    return this.transform(rotate(degrees));
  }

  /** Adds transformations, which apply in call order. */
  transform(...transformations: Transformation[]): this {
    for (const each of transformations) {
      if (typeof each?.key === "string" && typeof each.transform === "function") {
        if (typeof each.fits === "string") {
          oneOf("A transformation's fits", each.fits, DOWNSAMPLE_STRATEGIES);
        }
        continue;
      }
      if (typeof each === "function") {
        const call = `${(each as () => unknown).name || "transformation"}()`;
        const message = `transform() got a function; the call is missing, as in transform(${call})`;
        throw new GlideError("INVALID_OPTION", message);
      }
      throw invalid("A transformation", "an object with a key and transform()", each);
    }
    return this.withOptions({ transformations });
  }

  /** Removes the transformations so far, and ignores the target's scale type. */
  dontTransform(): this {
    return this.withOptions({ dontTransform: true });
  }

  /** Takes only the first frame of an animation. */
  dontAnimate(): this {
    return this.withOptions({ dontAnimate: true });
  }

  /** Leaves out a fit that would enlarge an animation, for a viewer that scales the frames itself. */
  dontEnlargeAnimation(): this {
    return this.withOptions({ dontEnlargeAnimation: true });
  }

  /** Takes the frame that shows at this time. */
  frame(milliseconds: number): this {
    return this.withOptions({ frame: numberIn("frame", milliseconds, 0) });
  }

  /** Takes this page of a PDF or a TIFF, counted from 1. */
  page(page: number): this {
    return this.withOptions({ page: integerIn("page", page, 1) > 1 ? page : undefined });
  }

  /**
   * Sets the output format. From a list, the first that can hold the picture is taken, unless another
   * does better for a graphic or lets a smaller source be passed on.
   */
  format(
    format: OutputFormat | "jpg" | readonly (OutputFormat | "jpg")[] | undefined,
    choice: FormatChoice = {},
  ): this {
    if (format === undefined) return this;
    return this.withOptions(formatOptions(format, choice, this.formats()));
  }

  /**
   * Sets the quality of a lossy output, from 1 to 100. With a list of formats, a number has the same
   * look in each. `"auto"` finds the fewest bytes that look good, picture by picture.
   */
  quality(quality: number | "auto" | undefined): this {
    if (quality === undefined) return this;
    if (quality === "auto") return this.withOptions({ quality: undefined, autoQuality: true });
    if (!(Number.isInteger(quality) && quality >= 1 && quality <= 100)) {
      throw invalid("quality", 'a whole number from 1 to 100, or "auto"', quality);
    }
    return this.withOptions({ quality, autoQuality: undefined });
  }

  /** Keeps every pixel of the result exactly, in a format that can, such as PNG or WebP. */
  lossless(lossless = true): this {
    return this.withOptions({ lossless: lossless ? true : undefined });
  }

  /**
   * Lowers the quality until the file has at most this many bytes, or fails with `LIMIT_EXCEEDED`.
   * With `bestEffort` it never fails, and leaves a PNG or a GIF as it is.
   */
  maxBytes(bytes: number | undefined, options: { readonly bestEffort?: boolean } = {}): this {
    checkKeys("maxBytes's options", options, ["bestEffort"]);
    if (bytes === undefined) return this;
    return this.withOptions({
      maxBytes: integerIn("maxBytes", bytes, 1),
      bestEffortBytes: checkFlag("bestEffort", options.bestEffort ?? false) || undefined,
    });
  }

  /** Sets the CSS colour that takes the place of transparency. */
  background(colour: string): this {
    parseColour("background", colour);
    return this.withOptions({ background: colour });
  }

  /** Tunes the encoder of each format. */
  encoderOptions(options: EncoderOptions): this {
    return this.withOptions({ encoderOptions: checkEncoderOptions(options, this.formats()) });
  }

  /** Keeps the source's EXIF and XMP, its location included. */
  keepMetadata(keep = true): this {
    return this.withOptions({ keepMetadata: keep || undefined });
  }

  /** Sets an option for a plugin, which reads it from `options.custom`. It is in the cache key. */
  option(name: string, value: string | number | boolean): this {
    if (typeof value !== "string" && typeof value !== "boolean" && !Number.isFinite(value)) {
      throw invalid(`The option ${JSON.stringify(name)}`, "a string, a number or a boolean", value);
    }
    // Two built-in options can also be set under these names.
    const builtIn = name === "video"
      ? { allowVideo: value !== false }
      : name === "decodeTimeout" && { decodeTimeout: value as number };
    return this.withOptions({ ...builtIn, custom: { [name]: value }, unkeyed: { [name]: false } });
  }

  /** Says whether a frame may be taken from a video, which hands its bytes to ffmpeg. */
  allowVideo(allow = true): this {
    return this.option("video", Boolean(allow)).withOptions({ unkeyed: { video: true } });
  }

  /** Says whether a page may be taken from a PDF, which needs the PDF plugin too. */
  allowPdf(allow = true): this {
    return this.withOptions({ allowPdf: Boolean(allow) });
  }

  /** Sets how many milliseconds a decoder outside sharp, such as ffmpeg, may run. */
  decodeTimeout(milliseconds: number): this {
    return this.option("decodeTimeout", integerIn("decodeTimeout", milliseconds, 1, 2 ** 30))
      .withOptions({ unkeyed: { decodeTimeout: true } });
  }

  /** Fails with `TIMEOUT` a picture that takes longer to render. Waiting in queues does not count. */
  renderTimeout(milliseconds: number): this {
    return this.withOptions({
      renderTimeout: numberIn("renderTimeout", milliseconds, 1, MAX_TIMEOUT),
    });
  }

  /** Fails with `OVERLOADED` a costly picture that waits longer for the CPU. Quick ones go ahead. */
  queueTimeout(milliseconds: number): this {
    return this.withOptions({
      queueTimeout: numberIn("queueTimeout", milliseconds, 1, MAX_TIMEOUT),
    });
  }

  /** Names your version of the source. A new signature misses every cache. */
  signature(signature: string | number): this {
    if (typeof signature !== "string" && typeof signature !== "number") {
      throw invalid("signature", "a string or a number", signature);
    }
    return this.withOptions({ signature: String(signature) });
  }

  /** Sets how soon the request's queued work runs. */
  priority(priority: Priority): this {
    return this.withOptions({ priority: oneOf("priority", priority, PRIORITIES) });
  }

  /** Chooses what is read from the disk cache and written to it. */
  diskCacheStrategy(strategy: DiskCacheStrategy): this {
    const strategies = Object.keys(STRATEGIES) as DiskCacheStrategy[];
    return this.withOptions({
      diskCacheStrategy: oneOf("diskCacheStrategy", strategy, strategies),
    });
  }

  /** Neither reads nor fills the memory cache. */
  skipMemoryCache(skip = true): this {
    return this.withOptions({ skipMemoryCache: skip });
  }

  /** Fails with `NOT_CACHED` rather than touch the source. An expired picture will do. */
  onlyRetrieveFromCache(only = true): this {
    return this.withOptions({ onlyRetrieveFromCache: only });
  }

  /** Sets the longest silence of a download in milliseconds, or both its timeouts. */
  timeout(timeout: number | Partial<Timeouts>): this {
    const given = Object.entries(
      typeof timeout === "object" && timeout ? timeout : { idle: timeout },
    );
    const checked = given.map(([name, milliseconds]) => [
      oneOf("A timeout's name", name, ["idle", "total"]),
      numberIn("timeout", milliseconds, 1, MAX_TIMEOUT),
    ]);
    return this.withOptions({ timeout: Object.fromEntries(checked) });
  }

  /**
   * Counts a remote source as public and fresh for at least this many milliseconds, whatever its
   * origin says. Every load that shares the caches then does too.
   */
  minTtl(milliseconds: number): this {
    return this.withOptions({ minTtl: numberIn("minTtl", milliseconds, 0) || undefined });
  }

  /** Remembers a missing or undecodable remote source this long, if its origin names no time. */
  failureTtl(milliseconds: number): this {
    return this.withOptions({ failureTtl: numberIn("failureTtl", milliseconds, 0) });
  }

  /** Sets what the target is given, as it is, while it has no result. */
  placeholder(image: unknown): this {
    return this.withOptions({ placeholder: image });
  }

  /** Sets what the target is given, as it is, when the model is null. */
  fallback(image: unknown): this {
    return this.withOptions({ fallback: image });
  }

  /** Sets how the target should bring in a result that did not come from memory. */
  transition(transition: Transition): this {
    if (typeof transition?.type !== "string") {
      throw invalid("transition", "like crossFade()", transition);
    }
    return this.withOptions({ transition });
  }

  /** Reports the download's progress, also when it is shared with other requests. */
  onProgress(onProgress: (progress: Progress) => void): this {
    if (typeof onProgress !== "function") throw invalid("onProgress", "a function", onProgress);
    return this.withOptions({ onProgress });
  }

  /** @ignore A copy of this builder with `options` merged in. */
  protected abstract withOptions(options: RequestOptions): this;

  /** @ignore The registered formats. */
  protected abstract formats(): readonly ImageFormat[];
}
