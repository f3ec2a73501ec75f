import type { Lifecycle } from "../request/lifecycle.ts";
import type { Decoder, Encoder, Transcoder } from "./codecs.ts";
import type { ImageFormat } from "./format.ts";
import type { Class, Instance, ModelLoaderFactory } from "./model_loader.ts";
import type { ConnectivityProbe, MemoryPressureSource, TrimLevel } from "./signals.ts";

/** A set of parts to add to a Glide. The built-in parts are plugins too. */
export interface Plugin {
  /** Names the plugin in error messages. */
  readonly name: string;
  /** Adds the parts. */
  register(registry: Registry): void;
  /** Called when memory is trimmed, and with `"complete"` by `glide.clearMemory()`. */
  onTrimMemory?(level: TrimLevel): void | Promise<void>;
  /** Called by `glide.close()`, after the last job has ended. */
  close?(): void | Promise<void>;
}

/** Finds the lifecycle of an owner, or declines. It must give the same one each time. */
export type OwnerResolver = (owner: unknown) => Lifecycle | undefined;

/**
 * The parts of one Glide. Each kind is tried in order: `append` adds last, `prepend` adds first, and
 * `replace` removes every entry that matches the classes and then appends.
 */
export interface Registry {
  /** Adds a loader from `model` to `data` after the others. */
  append<M extends Class, D extends Class>(
    model: M,
    data: D,
    factory: ModelLoaderFactory<Instance<M>, Instance<D>>,
  ): this;
  /** Adds a loader from `model` to `data` before the others. */
  prepend<M extends Class, D extends Class>(
    model: M,
    data: D,
    factory: ModelLoaderFactory<Instance<M>, Instance<D>>,
  ): this;
  /** Makes this the only loader from `model` to `data`. */
  replace<M extends Class, D extends Class>(
    model: M,
    data: D,
    factory: ModelLoaderFactory<Instance<M>, Instance<D>>,
  ): this;

  /** Adds a decoder of `data` after the others. */
  appendDecoder<D extends Class>(data: D, decoder: Decoder<Instance<D>>): this;
  /** Adds a decoder of `data` before the others. */
  prependDecoder<D extends Class>(data: D, decoder: Decoder<Instance<D>>): this;
  /** Makes this the only decoder of `data`. */
  replaceDecoder<D extends Class>(data: D, decoder: Decoder<Instance<D>>): this;

  /** Adds a transcoder to `result` after the others. */
  appendTranscoder<R extends Class>(
    result: R,
    transcoder: Transcoder<Instance<R> | undefined>,
  ): this;
  /** Adds a transcoder to `result` before the others. */
  prependTranscoder<R extends Class>(
    result: R,
    transcoder: Transcoder<Instance<R> | undefined>,
  ): this;
  /** Makes this the only transcoder to `result`. */
  replaceTranscoder<R extends Class>(
    result: R,
    transcoder: Transcoder<Instance<R> | undefined>,
  ): this;

  /** Adds an encoder of `result` after the others. The first that matches is used. */
  appendEncoder<R extends Class, Meta>(result: R, encoder: Encoder<Instance<R>, Meta>): this;
  /** Adds an encoder of `result` before the others. */
  prependEncoder<R extends Class, Meta>(result: R, encoder: Encoder<Instance<R>, Meta>): this;
  /** Makes this the only encoder of `result`. */
  replaceEncoder<R extends Class, Meta>(result: R, encoder: Encoder<Instance<R>, Meta>): this;

  /** Adds an output format after the others, unless one has its name. */
  appendFormat(format: ImageFormat): this;
  /** Adds an output format before the others, so that a client that takes several gets this one. */
  prependFormat(format: ImageFormat): this;
  /** Puts an output format in the place of the one with its name, or else after the others. */
  replaceFormat(format: ImageFormat): this;
  /** The output formats, in order. */
  readonly formats: readonly ImageFormat[];

  /** Teaches `with` a kind of owner. Later resolvers are asked first. */
  addOwnerResolver(resolver: OwnerResolver): this;
  /** Adds a probe, which is watched until the Glide closes. */
  addConnectivityProbe(probe: ConnectivityProbe): this;
  /** Adds a source of memory pressure, which is watched until the Glide closes. */
  addMemoryPressureSource(source: MemoryPressureSource): this;
}
