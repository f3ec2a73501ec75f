import { join } from "node:path";
import { FileTarget, Glide } from "../../mod.ts";
import { applyCalls, callsFor } from "../calls.ts";
import type { ImageParameters } from "../image_parameters.ts";
import { ParameterRules } from "../parameter_rules.ts";
import { PARAMETERS } from "../parameters.ts";
import { Problem } from "../problem.ts";
import { BOOLEAN, text } from "../syntax.ts";
import { identityOf, type Input, inputsOf } from "./convert_inputs.ts";
import { type Command, type Flag, parseFlags, UsageError } from "./flags.ts";
import { loadingOptions } from "./glide_options.ts";
import { LIMITS } from "./serve_flags.ts";
import { oneLine, ProgressBar } from "./terminal.ts";

const LONG_NAMES: Record<string, string> = { w: "width", h: "height", f: "format", q: "quality" };

/** Each of the proxy's parameters with its flag. Presets and versions are a server's business. */
const PARAMETER_FLAGS = Object.entries(PARAMETERS)
  .filter(([parameter]) => parameter !== "preset" && parameter !== "v")
  .map(([parameter, syntax]) => {
    const name = LONG_NAMES[parameter] ?? parameter.replace(/[A-Z]/, "-$&").toLowerCase();
    const flag: Flag = syntax === BOOLEAN && parameter !== "animate"
      ? { syntax, help: "A switch" }
      : { syntax, value: "VALUE", help: syntax.accepts.replace(/^./, (c) => c.toUpperCase()) };
    return {
      parameter,
      name,
      flag: parameter in LONG_NAMES ? { ...flag, alias: parameter } : flag,
    };
  });

const PICTURE = Object.fromEntries(PARAMETER_FLAGS.map(({ name, flag }) => [name, flag]));
const OUTPUT = {
  out: {
    syntax: text("the path of a folder"),
    value: "DIR",
    alias: "o",
    help: "The folder to fill",
  },
};

export const command: Command = {
  usage: "Usage: glide convert <file, folder or URL>… --out DIR [flags]\n\n" +
    "Converts pictures as the proxy would. Without --format, each keeps a format that the web shows.",
  flags: { "Output": OUTPUT, "The proxy's parameters": PICTURE, "Limits": LIMITS },
  async run(args) {
    const { values: flags, positionals } = parseFlags(args, { ...PICTURE, ...OUTPUT, ...LIMITS });
    const { out } = flags;
    if (!positionals.length) throw new UsageError("convert needs files, folders or URLs to read");
    if (!out) throw new UsageError("convert needs a folder to write to: --out DIR");
    const parameters = parametersOf(flags);
    const calls = callsFor(parameters, (overlay) => overlay);
    const inputs = inputsOf(positionals, out);
    const sources = inputs.map(({ source }) => source).concat(parameters.overlay ?? []);
    const untouchable = new Set(sources.flatMap((source) => identityOf(source) ?? []));
    await Deno.mkdir(out, { recursive: true });

    await using glide = new Glide({
      ...await loadingOptions(flags, sources.some((source) => /^s3:/i.test(source))),
      diskCache: false,
      // No result is wanted twice, but an overlay is.
      memoryCache: { maxBytes: parameters.overlay ? undefined : 0 },
    });
    const failures = await eachInParallel(inputs, async ({ source, label, stem, obstacle }) => {
      if (obstacle) throw new Error(`Could not convert ${label}: ${obstacle}`);
      const result = await applyCalls(glide.with().load(source), calls).execute();
      const image = result.resource;
      const path = join(out, `${stem}.${image.format === "jpeg" ? "jpg" : image.format}`);
      if (untouchable.has(identityOf(path) ?? "")) {
        throw new Error(`Could not convert ${label}: ${path} is a source; choose another --out`);
      }
      // The path follows from the format, so the target can only be made now.
      const file = new FileTarget(path);
      file.onResourceReady(image, {
        ...result,
        model: source,
        isFirstResource: true,
        isThumbnail: false,
      });
      await file.done;
    });
    const failed = failures ? `; ${failures} failed` : "";
    console.log(`Converted ${inputs.length - failures} of ${inputs.length} into ${out}${failed}`);
    return failures ? 1 : 0;
  },
};

function parametersOf(flags: Record<string, unknown>): ImageParameters {
  const given = PARAMETER_FLAGS.map(({ parameter, name }) => [parameter, flags[name]]);
  try {
    return new ParameterRules({}).apply(Object.fromEntries(given));
  } catch (error) {
    throw error instanceof Problem ? new UsageError(error.message) : error;
  }
}

/** Reports each failure and goes on. Returns their number. */
async function eachInParallel(
  inputs: readonly Input[],
  convert: (input: Input) => Promise<void>,
): Promise<number> {
  const bar = new ProgressBar(inputs.length);
  const waiting = inputs.values();
  let failures = 0;
  // Glide bounds the rendering. This bounds the sources in memory, and reads a little ahead.
  await Promise.all(Array.from({ length: navigator.hardwareConcurrency * 2 + 2 }, async () => {
    for (const input of waiting) {
      const failure = await convert(input).then(() => undefined, oneLine);
      if (failure) failures++;
      bar.advance(failure);
    }
  }));
  return failures;
}
