import { join } from "node:path";
import process from "node:process";
import { readBytes, writeStandardOutput } from "../../core/platform.ts";
import { writeAtomically } from "../../core/output_file.ts";
import type { EncodedImage } from "../../mod.ts";
import { statOf } from "../picture_files.ts";
import { VERSION } from "../version.ts";
import type { ConvertValues } from "./convert_flags.ts";
import { type Destination, pathOf } from "./destination.ts";
import { type ConvertInput, inodeOf, inputOf } from "./inputs.ts";
import { digestOf, type Ledger, type OutputFile } from "./ledger.ts";
import { ReadAhead } from "./read_ahead.ts";
import type { ReadSource, Renderer } from "./renderer.ts";

/** What became of one source. */
export interface Conversion {
  readonly label: string;
  readonly sourceBytes: number;
  /** The files that this run wrote, or in a dry run would write. */
  readonly written: readonly string[];
  /** All its files. */
  readonly outputs: readonly OutputFile[];
  /** The warnings that have come since the last conversion ended, each with its source's name. */
  readonly warnings: readonly string[];
}

/** The default of `--max-source-bytes`. A larger file goes to Glide, which says what the limit is. */
const DEFAULT_MAX_SOURCE_BYTES = 100 * 2 ** 20;
/** The share of the memory budget that sources may hold together, and that one may hold alone. */
const SOURCE_SHARE = { together: 1 / 8, alone: 1 / 5 };

/** Brings the results of one source at a time up to date. */
export class Converter {
  readonly #flags: ConvertValues;
  readonly #destination: Destination;
  readonly #ledger?: Ledger;
  readonly #renderer: Renderer;
  readonly #readAhead: ReadAhead;
  readonly #sourceInodes: ReadonlySet<string>;
  /** The source that has each output path. Paths that differ by case are one file on macOS. */
  readonly #owners = new Map<string, ConvertInput>();
  #overlay?: Promise<ReadSource>;

  constructor(
    renderer: Renderer,
    flags: ConvertValues,
    destination: Destination,
    inputs: ConvertInput[],
    ledger?: Ledger,
  ) {
    this.#flags = flags;
    this.#destination = destination;
    this.#ledger = ledger;
    const sources = inputs.map(({ source }) => source).concat(
      destination.variants[0].overlay ?? [],
    );
    this.#renderer = renderer;
    this.#readAhead = new ReadAhead(SOURCE_SHARE.together * renderer.memoryBytes);
    this.#sourceInodes = new Set(sources.flatMap((source) => inodeOf(source) ?? []));
  }

  async convert(input: ConvertInput): Promise<Conversion> {
    const { label, stem, obstacle } = input;
    if (obstacle) throw new Error(`Could not convert ${label}: ${obstacle}`);
    const { variants, template, file } = this.#destination;
    const mark = variants[0].overlay;
    const overlay = mark ? await (this.#overlay ??= this.#read(inputOf(mark))) : undefined;
    using held = new DisposableStack();
    const source = await this.#read(input, held);
    const jobs = await Promise.all(variants.map(async (variant) => {
      const from = [VERSION, source.digest, overlay?.digest, variant, file ?? [stem, template]];
      const recipe = digestOf(JSON.stringify(from));
      const found = this.#flags.force ? undefined : await this.#ledger?.find(recipe);
      return { variant, recipe, found };
    }));
    const outcome = { label, sourceBytes: source.bytes.length };
    for (const { found } of jobs) if (found) this.#claim(found.path, input);

    if (this.#flags["dry-run"]) {
      if (jobs.some(({ found }) => !found)) {
        await this.#renderer.checkHeader(source, variants[0].page);
      }
      const written = jobs.filter(({ found }) => !found).map(({ variant: { w, f } }) =>
        this.#claim(pathOf(this.#destination, stem, { width: w, ext: this.#extensionOf(f) }), input)
      );
      return { ...outcome, written, outputs: [], warnings: [] };
    }

    // All are asked for at once, which is what lets them share one decode.
    const images = await Promise.all(
      jobs.map(async ({ variant, found }) =>
        found ?? await this.#renderer.render(source, variant, overlay)
      ),
    );
    const outputs = images.map((image, index) =>
      "recipe" in image
        ? image
        : this.#describe(image, input, jobs[index].recipe, variants[index].w)
    );
    const written: string[] = [];
    for (const [index, image] of images.entries()) {
      if (!("recipe" in image)) written.push(await this.#write(outputs[index], image.bytes));
    }
    if (this.#flags.manifest) await this.#addPlaceholder(outputs);
    return { ...outcome, written, outputs, warnings: this.#renderer.takeWarnings() };
  }

  /** Whether a file is one of the sources, by any link or spelling. */
  isSource(path: string): boolean {
    return this.#sourceInodes.has(inodeOf(path) ?? "");
  }

  #extensionOf(format: string | undefined): string | undefined {
    return this.#renderer.formats.find(({ name }) => name === format)?.extensions[0];
  }

  /** Reads a source once there is memory for it, which `held` gives back. An overlay waits for none. */
  async #read({ source, label }: ConvertInput, held?: DisposableStack): Promise<ReadSource> {
    const [renderer, readAhead] = [this.#renderer, this.#readAhead];
    let reserved: Promise<unknown> | undefined;
    const reserve = async (bytes: number) =>
      void await (reserved ??= held && readAhead.reserve(bytes).then((end) => held.defer(end)));

    const file = source === "-" ? undefined : statOf(source);
    let bytes: Uint8Array | undefined;
    if (
      file?.isFile() && file.size <= (this.#flags["max-source-bytes"] ?? DEFAULT_MAX_SOURCE_BYTES)
    ) {
      if (file.size > SOURCE_SHARE.alone * renderer.memoryBytes) {
        const least = Math.ceil(file.size / SOURCE_SHARE.alone / 2 ** 20);
        throw new Error(
          `Could not convert ${label}: a file of this size needs --memory ${least}MB`,
        );
      }
      await reserve(file.size);
      bytes = await readBytes(source).catch(() => undefined);
    }
    // Where a plain read will not do, Glide reads the source, or says why it cannot.
    bytes ??= await renderer.download(
      source === "-" ? ReadableStream.from(process.stdin) : source,
      reserve,
    );
    return { label, bytes, digest: digestOf(bytes) };
  }

  #describe(image: EncodedImage, input: ConvertInput, recipe: string, wanted?: number): OutputFile {
    const { format, width, height, frames, bytes } = image;
    const digest = digestOf(bytes);
    // The width that was asked for, so that a page can count on the name though the source is small.
    const parts = { width: wanted ?? width, height, ext: this.#extensionOf(format) };
    const path = pathOf(this.#destination, input.stem, { ...parts, hash: digest.slice(0, 10) });
    this.#claim(path, input);
    return { path, recipe, digest, format, width, height, frames, bytes: bytes.length };
  }

  /** Returns the path that a result may be written to, or throws. */
  #claim(path: string, input: ConvertInput): string {
    const { folder } = this.#destination;
    if (folder === undefined) return "-";
    const whole = join(folder, path);
    const owner = this.#owners.get(path.toLowerCase()) ?? input;
    const why = owner !== input
      ? `${whole} is the result of ${owner.label}; choose another --name`
      : this.isSource(whole) && `${whole} is a source; choose another --out`;
    if (why) throw new Error(`Could not convert ${input.label}: ${why}`);
    this.#owners.set(path.toLowerCase(), input);
    return whole;
  }

  async #write(output: OutputFile, bytes: Uint8Array): Promise<string> {
    const { folder } = this.#destination;
    if (folder === undefined) return await writeStandardOutput(bytes).then(() => "-");
    const path = join(folder, output.path);
    await writeAtomically(path, bytes);
    this.#ledger?.add(output);
    return path;
  }

  /** It is made from the narrowest result, so that it costs no decode of the source. */
  async #addPlaceholder(outputs: OutputFile[]): Promise<void> {
    const least = outputs.reduce((least, each) => each.width < least.width ? each : least);
    if (least.placeholder) return;
    const bytes = await readBytes(join(this.#destination.folder!, least.path));
    const completed = {
      ...least,
      placeholder: await this.#renderer.placeholder(bytes),
    };
    outputs[outputs.indexOf(least)] = completed;
    this.#ledger?.add(completed);
  }
}
