import { dirname, join } from "node:path";
import {
  CONVERT_FLAG_GROUPS,
  DEFAULT_MANIFEST,
  parseConvertFlags,
} from "./convert/convert_flags.ts";
import { type Conversion, Converter } from "./convert/converter.ts";
import { destinationOf } from "./convert/destination.ts";
import { type ConvertInput, findInputs } from "./convert/inputs.ts";
import { Ledger } from "./convert/ledger.ts";
import { removeLeftovers } from "./convert/leftovers.ts";
import { writeManifest } from "./convert/manifest.ts";
import { Renderer } from "./convert/renderer.ts";
import { summaryOf } from "./convert/summary.ts";
import { type Command, UsageError } from "./flags.ts";
import { oneLine, ProgressBar } from "./terminal.ts";
import { makeWritableFolder } from "./writable_folder.ts";

export const command: Command = {
  usage: "Usage: glide convert <file, folder, URL or ->… --out PATH [flags]\n\n" +
    "Converts pictures as the proxy would, and skips those that are up to date:\n" +
    "  glide convert photos --out public/img -w 320,640,1280 -f webp,avif --manifest",
  flags: CONVERT_FLAG_GROUPS,
  async run(args) {
    const { values: flags, positionals } = parseConvertFlags(args);
    if (!positionals.length) throw new UsageError("convert needs files, folders or URLs to read");
    const { out = "", "dry-run": isDry = false } = flags;
    await using renderer = await Renderer.open(flags, positionals);
    const { formats } = renderer;
    const destination = destinationOf(flags, positionals, formats);
    const { folder } = destination;
    const ledger = folder === undefined ? undefined : new Ledger(folder, flags["cache-dir"]);
    const { inputs, passedOver } = await findInputs(
      positionals,
      folder,
      ledger,
      flags["allow-pdf"],
    );
    const converter = new Converter(renderer, flags, destination, inputs, ledger);
    const manifest = flags.manifest === DEFAULT_MANIFEST
      ? join(folder!, "manifest.json")
      : flags.manifest;
    if (manifest && converter.isSource(manifest)) {
      throw new UsageError(`--manifest would overwrite the source ${manifest}`);
    }
    if (folder !== undefined && !isDry) {
      makeWritableFolder("--out", folder);
      removeLeftovers(folder, formats, { deep: destination.file === undefined });
      if (manifest) removeLeftovers(dirname(manifest), formats, { deep: false });
    }

    const outcomes = await eachInParallel(inputs, (input) => converter.convert(input));
    if (isDry) {
      for (const path of outcomes.flatMap(({ written }) => written).sort()) {
        console.log(oneLine(path));
      }
    } else {
      // A run that found nothing must not wipe what a site is built from.
      if (manifest && outcomes.length > 0) {
        await writeManifest(manifest, outcomes, flags["base-url"]);
      }
      await ledger?.compact();
    }
    // With `--out -`, standard output is the picture.
    if (folder !== undefined) {
      console.log(summaryOf(outcomes, { total: inputs.length, passedOver, out, isDry }));
    }
    return outcomes.length < inputs.length ? 1 : 0;
  },
};

/** Reports each failure and goes on. Returns the outcomes of the others. */
async function eachInParallel(
  inputs: readonly ConvertInput[],
  convert: (input: ConvertInput) => Promise<Conversion>,
): Promise<Conversion[]> {
  const bar = new ProgressBar(inputs.length);
  const waiting = inputs.values();
  const outcomes: Conversion[] = [];
  // Glide bounds the rendering, and the converter the sources' bytes. This reads a little ahead.
  await Promise.all(Array.from({ length: navigator.hardwareConcurrency * 2 + 2 }, async () => {
    for (const input of waiting) {
      try {
        const outcome = await convert(input);
        outcomes.push(outcome);
        const lines = outcome.warnings.map((each) => oneLine(`glide: ${each}`));
        bar.advance({ wasWork: outcome.written.length > 0, message: lines.join("\n") });
      } catch (error) {
        bar.advance({ wasWork: false, message: oneLine(error) });
      }
    }
  }));
  return outcomes;
}
