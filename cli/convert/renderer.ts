import {
  type EncodedImage,
  Glide,
  type GlideOptions,
  type ImageFormat,
  Picture,
  type Plugin,
} from "../../mod.ts";
import { jxlPlugin } from "../../plugins/jxl/plugin.ts";
import { pdfPlugin } from "../../plugins/pdf/mod.ts";
import { applyCalls, callsFor } from "../../proxy/calls.ts";
import type { ImageParameters } from "../../proxy/image_parameters.ts";
import { fitAllocator } from "../allocator.ts";
import { loadingOptions } from "../glide_options.ts";
import type { ConvertValues } from "./convert_flags.ts";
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
  readonly #warnings = { all: new Set<string>(), untold: [] as string[] };

  static async open(flags: ConvertValues, sources: readonly string[]): Promise<Renderer> {
    const wantsS3 = [...sources, (flags as { overlay?: string }).overlay ?? ""].some((each) =>
      /^s3:/i.test(each)
    );
    const { plugins = [], ...options } = await loadingOptions(flags, wantsS3);
    const own = [jxlPlugin(), ...flags["allow-pdf"] ? [pdfPlugin()] : [], PLUGIN];
    return new Renderer({ ...options, plugins: [...plugins, ...own] });
  }

  private constructor(options: GlideOptions) {
    this.#glide = new Glide({
      ...options,
      diskCache: false,
      onEvent: (event) => {
        if (event.type !== "warning") return;
        const [warning, { all, untold }] = [`${event.source}: ${event.message}`, this.#warnings];
        if (!all.has(warning)) untold.push(warning);
        all.add(warning);
      },
    });
    this.memoryBytes = this.#glide.stats().memory.maxBytes;
    fitAllocator(this.memoryBytes);
  }

  get formats(): readonly ImageFormat[] {
    return this.#glide.registry.formats;
  }

  /** The warnings that have come since the last call, each with its source's name. */
  takeWarnings(): string[] {
    return this.#warnings.untold.splice(0);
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
    const timeouts = typeof model === "string" ? {} : { idle: 2 ** 31 - 1, total: 2 ** 31 - 1 };
    return (await request.timeout(timeouts).skipMemoryCache().submit()).bytes;
  }

  /** Throws if a source does not even start as a picture within the limits. */
  async checkHeader(source: ReadSource, page = 1): Promise<void> {
    await this.#glide.with().asMetadata().page(page).load(new Held(source)).skipMemoryCache()
      .submit();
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
