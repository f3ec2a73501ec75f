import { type EncodedImage, Glide, type GlideOptions, Picture, type Plugin } from "../../mod.ts";
import { applyCalls, callsFor } from "../../proxy/calls.ts";
import type { ImageParameters } from "../../proxy/image_parameters.ts";
import { fitAllocator } from "../allocator.ts";
import type { Placeholder } from "./ledger.ts";

/** A source that has been read. */
export interface ReadSource {
  readonly label: string;
  readonly bytes: Uint8Array;
  readonly digest: string;
}

/** The model for a source in memory. All its results get the same bytes, and so share a decode. */
class Held {
  constructor(readonly source: ReadSource) {}
}

/** A result that is a source's untouched bytes. */
class SourceBytes {
  constructor(readonly bytes: Uint8Array) {}
  read = () => Promise.reject(new Error("a download has no pixels"));
}

const PLUGIN: Plugin = {
  name: "convert",
  register(registry) {
    registry.append(Held, Uint8Array, () => ({
      buildLoadData: ({ source: { label, bytes, digest } }) => ({
        key: `convert:${digest}:${label}`,
        label,
        fetcher: { dataSource: "local", loadData: () => Promise.resolve(bytes) },
      }),
    }));
    const header = { width: 1, height: 1, format: "", frames: 1, animated: false, hasAlpha: false };
    registry.prependDecoder(Uint8Array, {
      handles: (_bytes, options) => options.custom?.download === true,
      decode: (bytes) => new Picture(header, new SourceBytes(bytes)),
    });
    registry.appendTranscoder(SourceBytes, { transcode: ({ source }) => source as SourceBytes });
  },
};

/** All that `convert` asks of Glide. */
export class Renderer implements AsyncDisposable {
  /** The memory budget of the whole process. */
  readonly memoryBytes: number;
  readonly #glide: Glide;

  constructor(options: GlideOptions) {
    this.#glide = new Glide({
      ...options,
      plugins: [...options.plugins ?? [], PLUGIN],
      diskCache: false,
    });
    this.memoryBytes = this.#glide.stats().memory.maxBytes;
    fitAllocator(this.memoryBytes);
  }

  /** The bytes of anything that Glide can load. They stay in its budget until `takeOver` has ended. */
  async download(model: unknown, takeOver: (bytes: number) => Promise<void>): Promise<Uint8Array> {
    const request = this.#glide.with().as(SourceBytes).load(model).option("download", true)
      .transform({
        // Two downloads of one URL must not become one load, which would take over only once.
        key: crypto.randomUUID(),
        transform: (picture, _size, { sourceBytes = 0 }) =>
          takeOver(sourceBytes).then(() => picture),
      });
    // A pipe is silent for as long as the program before it works.
    const patience = typeof model === "string" ? {} : { idle: 2 ** 31 - 1, total: 2 ** 31 - 1 };
    return (await request.timeout(patience).skipMemoryCache().submit()).bytes;
  }

  /** Throws if a source does not even start as a picture within the limits. */
  async checkHeader(source: ReadSource): Promise<void> {
    await this.#glide.with().asMetadata().load(new Held(source)).skipMemoryCache().submit();
  }

  render(
    source: ReadSource,
    parameters: ImageParameters,
    overlay?: ReadSource,
  ): Promise<EncodedImage> {
    const calls = callsFor(parameters, () => overlay && new Held(overlay));
    // No result is wanted twice, but an overlay is.
    const request = this.#glide.with().load(new Held(source)).skipMemoryCache(!overlay);
    return applyCalls(request, calls).submit();
  }

  async placeholder(image: Uint8Array): Promise<Placeholder> {
    const request = this.#glide.with().asThumbHash().load(image).skipMemoryCache();
    const { base64, dataUrl } = await request.submit();
    return { thumbHash: base64, dataUrl };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#glide.close();
  }
}
