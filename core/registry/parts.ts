import { asGlideError, GlideError } from "../error.ts";
import type { Lifecycle } from "../request/lifecycle.ts";
import { invalid } from "../validate.ts";
import { isSubclass } from "./classes.ts";
import type { Decoder, Encoder, Transcoder } from "./codecs.ts";
import type { ImageFormat } from "./format.ts";
import { addFormat } from "./format_list.ts";
import { LoaderList } from "./loader_list.ts";
import type { Class, ModelLoaderFactory } from "./model_loader.ts";
import { PartList, type Position } from "./part_list.ts";
import type { OwnerResolver, Registry } from "./registry.ts";
import {
  type ConnectivityProbe,
  type MemoryPressureSource,
  type TrimLevel,
  watchReconnection,
} from "./signals.ts";

/** What a Glide does with the news from its probes and pressure sources. */
export interface Reactions {
  onReconnect(): void;
  onTrim(level: TrimLevel): void;
  onError(error: unknown): void;
}

/** Everything that plugins have registered. They write through `registry`; the engine reads. */
export class Parts {
  readonly loaders: LoaderList;
  readonly decoders: PartList<Decoder<unknown>> = new PartList(
    "decode",
    (entry, data) => isSubclass(data, entry),
  );
  readonly transcoders: PartList<Transcoder<unknown>> = new PartList("transcode", isSubclass);
  readonly encoders: PartList<Encoder<unknown>> = new PartList(
    "encode",
    (entry, result) => isSubclass(result, entry),
  );
  readonly probes: ConnectivityProbe[] = [];
  readonly registry: Registry;
  readonly #ownerResolvers: OwnerResolver[] = [];
  readonly #watches: (Disposable | undefined)[] = [];
  readonly #reactions: Reactions;

  constructor(reactions: Reactions) {
    this.#reactions = reactions;
    this.loaders = new LoaderList(reactions.onError);
    this.registry = this.#createRegistry();
  }

  /** The transcoders for `type`, in order. Throws if there are none. */
  transcodersFor<Result>(type: Class<Result>): Transcoder<Result>[] {
    const transcoders = this.transcoders.matching(type);
    if (transcoders.length > 0) return transcoders as Transcoder<Result>[];
    throw new GlideError(
      "NO_LOADER",
      `nothing makes a ${type.name}; add a transcoder with registry.appendTranscoder`,
    );
  }

  lifecycleOf(owner: unknown): Lifecycle {
    for (const resolve of this.#ownerResolvers) {
      try {
        const lifecycle = resolve(owner);
        if (lifecycle) return lifecycle;
      } catch (error) {
        throw asGlideError(error, "An owner resolver");
      }
    }
    throw invalid(
      "An owner",
      "a Lifecycle, an AbortSignal, a Request, or known to an owner resolver",
      owner,
    );
  }

  close(): void {
    for (const watch of this.#watches.splice(0)) {
      try {
        watch?.[Symbol.dispose]();
      } catch (error) {
        this.#reactions.onError(error);
      }
    }
    this.loaders.teardown();
  }

  #createRegistry(): Registry {
    const chained =
      <Args extends unknown[]>(add: (...args: Args) => unknown) => (...args: Args): Registry => {
        add(...args);
        return this.registry;
      };
    const loader = (at: Position) =>
      chained((model: Class, data: Class, factory: unknown) =>
        this.loaders.add(at, model, data, factory as ModelLoaderFactory<unknown, unknown>)
      );
    const part = <Part extends object>(list: PartList<Part>, at: Position) =>
      chained((type: Class, part: unknown) => list.add(at, type, part as Part));
    let formats: readonly ImageFormat[] = [];
    const format = (at: Position) =>
      chained((format: ImageFormat) => formats = addFormat(formats, at, format));
    return {
      append: loader("append"),
      prepend: loader("prepend"),
      replace: loader("replace"),
      appendDecoder: part(this.decoders, "append"),
      prependDecoder: part(this.decoders, "prepend"),
      replaceDecoder: part(this.decoders, "replace"),
      appendTranscoder: part(this.transcoders, "append"),
      prependTranscoder: part(this.transcoders, "prepend"),
      replaceTranscoder: part(this.transcoders, "replace"),
      appendEncoder: part(this.encoders, "append"),
      prependEncoder: part(this.encoders, "prepend"),
      replaceEncoder: part(this.encoders, "replace"),
      appendFormat: format("append"),
      prependFormat: format("prepend"),
      replaceFormat: format("replace"),
      get formats() {
        return formats;
      },
      addOwnerResolver: chained((resolver: OwnerResolver) =>
        this.#ownerResolvers.unshift(resolver)
      ),
      addConnectivityProbe: chained((probe: ConnectivityProbe) => {
        this.probes.push(probe);
        this.#watches.push(watchReconnection(probe, this.#reactions.onReconnect));
      }),
      addMemoryPressureSource: chained((source: MemoryPressureSource) =>
        this.#watches.push(source.watch(this.#reactions.onTrim))
      ),
    };
  }
}
