import { type Load, type LoadResult, SourceFile } from "../engine/load.ts";
import { GlideError } from "../error.ts";
import { checkClass } from "../registry/classes.ts";
import type { ImageFormat } from "../registry/format.ts";
import type { Class, Instance } from "../registry/model_loader.ts";
import {
  Animation,
  Bitmap,
  EncodedImage,
  ImageMetadata,
  looksLikeBitmap,
  ThumbHash,
} from "../results.ts";
import { ORIGINAL } from "../size.ts";
import { Upload } from "../upload.ts";
import { invalid, numberIn } from "../validate.ts";
import { FileTarget } from "./file_target.ts";
import { OptionsBuilder } from "./options_builder.ts";
import { checkExtension, formatOfPath, outputPath, writeAtomically } from "../output_file.ts";
import {
  explicitSize,
  mergeOptions,
  NO_MODEL,
  type RequestOptions,
  type RequestSpec,
  scaledSize,
  withFormat,
  withScaleType,
} from "./request_spec.ts";
import type { RequestTracker } from "./request_tracker.ts";
import type { RequestListener, Target } from "./target.ts";

/** The settings of `submit`, `execute` and `preload`. */
export interface SubmitOptions {
  /** Cancels the load, which then rejects with `CANCELLED`. */
  signal?: AbortSignal;
  /** Names the caller, such as an HTTP request, in the load's events. It is part of no cache key. */
  requestId?: string;
}

/** Options to reuse: a builder that has them, or a function that sets them. */
export type OptionsSource =
  | RequestBuilder<unknown>
  | (<Result>(builder: RequestBuilder<Result>) => RequestBuilder<Result>);

/**
 * Describes a request. Every method returns a new builder, so one can be kept and used again.
 *
 * @example
 * ```ts
 * import { Glide } from "@glide-deno/glide";
 *
 * await using glide = new Glide({ diskCache: false });
 * const avatar = glide.with().asImage().override(64).circleCrop().format("webp");
 * const image = await avatar.load({ data: new Uint8Array(4), width: 1, height: 1 }).submit();
 * console.log(image.contentType, image.width);
 * ```
 */
export class RequestBuilder<Result> extends OptionsBuilder {
  readonly #tracker: RequestTracker;
  readonly #defaults: RequestOptions;
  /** With only the options that were set on this builder. */
  readonly #own: RequestSpec;
  #withDefaults?: RequestSpec;

  /** @ignore Builders come from a manager. */
  constructor(tracker: RequestTracker, defaults: RequestOptions, own: RequestSpec) {
    super();
    this.#tracker = tracker;
    this.#defaults = defaults;
    this.#own = own;
  }

  /**
   * Sets what to load: a URL, a path, bytes, a Blob, a Response, a stream, a Bitmap, or a plugin's
   * model. For what a client has sent, use `loadUpload`.
   */
  load(model: unknown): RequestBuilder<Result> {
    return this.#change({ model });
  }

  /**
   * Sets a client's upload as what to load: a File, bytes, a stream, or a Request's body. Text is
   * refused, and so is video. Neither the upload nor the result is kept in any cache.
   */
  loadUpload(upload: unknown): RequestBuilder<Result> {
    return this.load(upload === null || upload === undefined ? upload : new Upload(upload))
      .allowVideo(false).diskCacheStrategy("none").skipMemoryCache();
  }

  /** Asks for an image file in memory. This is the default. */
  asImage(): RequestBuilder<EncodedImage> {
    return this.as(EncodedImage);
  }

  /** Asks for the pixels of the first frame. */
  asBitmap(): RequestBuilder<Bitmap> {
    return this.as(Bitmap);
  }

  /** Asks for the pixels of every frame. */
  asAnimation(): RequestBuilder<Animation> {
    return this.as(Animation);
  }

  /** Glide's name for {@linkcode RequestBuilder.asAnimation}. */
  asGif(): RequestBuilder<Animation> {
    return this.asAnimation();
  }

  /** Asks for the picture's size, format and frame count, without decoding its pixels. */
  asMetadata(): RequestBuilder<ImageMetadata> {
    return this.as(ImageMetadata);
  }

  /** Asks for a tiny placeholder. */
  asThumbHash(): RequestBuilder<ThumbHash> {
    return this.as(ThumbHash);
  }

  /** Asks for the path of the untouched source: its own file, or its copy in the disk cache. */
  asFile(): RequestBuilder<string> {
    return this.#change({ type: SourceFile });
  }

  /** Asks for a type of result that a transcoder is registered for. */
  as<Type extends Class>(type: Type): RequestBuilder<Instance<Type>> {
    return this.#change({ type: checkClass("as()'s argument", type) });
  }

  /** Copies the options that were set on another builder, or that a function sets. */
  apply(options: OptionsSource): RequestBuilder<Result> {
    if (options instanceof RequestBuilder) return this.withOptions(options.#own.options);
    const applied = typeof options === "function" ? options(this) : undefined;
    if (applied instanceof RequestBuilder) return applied;
    throw invalid("apply()'s argument", "a builder, or a function that returns one", options);
  }

  /** Replaces all the listeners, those of the manager and the Glide too. */
  listener(listener: RequestListener<Result> | null): RequestBuilder<Result> {
    return this.#change<Result>({ listeners: [] }).addListener(listener);
  }

  /** Adds a listener after the others. */
  addListener(listener: RequestListener<Result> | null): RequestBuilder<Result> {
    if (listener === null) return this;
    if (typeof listener !== "object") {
      throw invalid("A listener", "an object with onResourceReady or onLoadFailed", listener);
    }
    return this.#change({ listeners: [...this.#own.listeners, listener] });
  }

  /**
   * Shows something smaller while the request runs: this picture at a share of its size (0 to 1),
   * or other requests, each the thumbnail of the one before.
   */
  thumbnail(
    ...thumbnails: [number] | RequestBuilder<unknown>[] | [RequestBuilder<unknown>[]]
  ): RequestBuilder<Result> {
    const [first, ...rest] = thumbnails.flat();
    if (typeof first === "number") {
      return this.#change({ thumbnail: numberIn("thumbnail", first, 0, 1) });
    }
    if (first === undefined) return this.#change({ thumbnail: undefined });
    if (!(first instanceof RequestBuilder)) {
      throw invalid("thumbnail", "a number or a builder", first);
    }
    const nested = rest.length > 0 ? first.thumbnail(rest as RequestBuilder<unknown>[]) : first;
    return this.#change({ thumbnail: nested.#spec });
  }

  /**
   * Says what happens on failure. A builder runs in this request's place. A model (such as a path
   * or a URL) is loaded with this request's options. A ready picture, or any value that no loader
   * takes, is passed to the target's `onLoadFailed`.
   */
  error(replacement: unknown): RequestBuilder<Result> {
    if (replacement instanceof RequestBuilder) return this.#change({ error: replacement.#spec });
    const isPicture = replacement instanceof EncodedImage || replacement instanceof Animation ||
      looksLikeBitmap(replacement);
    if (isPicture || !this.#tracker.runtime.engine.isModel(replacement)) {
      return this.withOptions({ errorImage: replacement });
    }
    return this.#change<Result>({ error: undefined }).withOptions({ errorModel: replacement });
  }

  /** Loads into a target, first clearing its previous request unless that is equivalent. */
  into<T extends Target<Result>>(target: T): T {
    if (typeof target?.onResourceReady !== "function") {
      throw invalid("A target", "an object with onResourceReady()", target);
    }
    const builder = target instanceof FileTarget ? this.#forFile(target.path) : this;
    this.#tracker.into(withScaleType(builder.#spec, (target as T).scaleType), target);
    return target;
  }

  /**
   * Loads an image, writes it to a file and gives it. With no `format()`, the extension picks one.
   * The folder is made if need be, and readers see the old file or the new one, never a part.
   */
  async toFile(file: string | URL, options?: SubmitOptions): Promise<EncodedImage> {
    const path = outputPath("toFile's path", file);
    if (!this.#own.options.format) checkExtension("toFile's path", path, this.formats());
    const image = await this.asImage().#forFile(path).submit(options);
    await writeAtomically(path, image.bytes);
    return image;
  }

  /** Loads, and gives the result. It waits while the owner is stopped, and needs no clearing. */
  async submit(options?: SubmitOptions): Promise<Result> {
    return (await this.execute(options)).resource;
  }

  /** Like `submit`, but also tells where the result came from, its freshness and the timings. */
  async execute({ signal, requestId }: SubmitOptions = {}): Promise<LoadResult<Result>> {
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw invalid("signal", "an AbortSignal", signal);
    }
    const spec = requestId === undefined ? this.#spec : { ...this.#spec, requestId };
    return await this.#tracker.execute(spec, signal) as LoadResult<Result>;
  }

  /** Loads into the caches, for later. The promise may be ignored: its rejection is never unhandled. */
  preload(options?: SubmitOptions): Promise<void> {
    const done = this.execute(options).then(() => {});
    done.catch(() => {});
    return done;
  }

  /** The result if it is in memory and fresh, at once. It starts nothing and tells no listener. */
  peek(options?: Pick<SubmitOptions, "requestId">): LoadResult<Result> | undefined {
    const found = this.#tracker.runtime.engine.peek(this.#load(options?.requestId));
    return found as LoadResult<Result> | undefined;
  }

  /**
   * Like `peek`, but also looks in the disk cache, and checks a source that has expired. It never
   * renders or rejects: what it cannot find is undefined.
   */
  async lookUp({ signal, requestId }: SubmitOptions = {}): Promise<LoadResult<Result> | undefined> {
    const found = await this.#tracker.runtime.engine.lookUp(this.#load(requestId), signal);
    return found as LoadResult<Result> | undefined;
  }

  /** @ignore */
  protected override withOptions(options: RequestOptions): this {
    return this.#change({ options: mergeOptions(this.#own.options, options) }) as this;
  }

  /** @ignore */
  protected override formats(): readonly ImageFormat[] {
    return this.#tracker.runtime.parts.registry.formats;
  }

  /** @ignore The options that were set on `builder` itself. */
  static optionsOf(builder: RequestBuilder<unknown>): RequestOptions {
    return builder.#own.options;
  }

  #load(requestId: string | undefined): Load {
    const { model, type, options } = this.#spec;
    const size = scaledSize(explicitSize(options) ?? ORIGINAL, options);
    return { model, type, options, size, requestId };
  }

  get #spec(): RequestSpec {
    if (this.#own.model === NO_MODEL) {
      throw new GlideError("INVALID_OPTION", "The request has no model; call load(model) first");
    }
    return this.#withDefaults ??= {
      ...this.#own,
      options: mergeOptions(this.#defaults, this.#own.options),
    };
  }

  /** The file's extension counts for more than a default format, and less than the request's. */
  #forFile(path: string): RequestBuilder<Result> {
    const format = formatOfPath(path, this.formats());
    return format ? this.#change(withFormat(this.#own, [format])) : this;
  }

  #change<NewResult>(changes: Partial<RequestSpec>): RequestBuilder<NewResult> {
    return new RequestBuilder(this.#tracker, this.#defaults, { ...this.#own, ...changes });
  }
}
