import type { ImageFormat, OptionRule } from "../registry/format.ts";
import { integerIn, numberIn, oneOf } from "../validate.ts";
import { checkFlag, checkKeys } from "./check_settings.ts";

/**
 * Settings for each output format. A `quality` here is the encoder's own number, and wins over the
 * request's. The default qualities are for a named format.
 */
export interface EncoderOptions {
  /** For JPEG. */
  readonly jpeg?: {
    /** From 1 to 100. Default: 80. */
    readonly quality?: number;
    /** Whether the picture sharpens as it arrives. Default: false. */
    readonly progressive?: boolean;
    /** How much colour detail is kept. Default: `"4:4:4"` from quality 90 and for coloured text. */
    readonly chromaSubsampling?: "4:2:0" | "4:4:4";
    /** Whether to use mozjpeg's slower search for a smaller file. Default: false. */
    readonly mozjpeg?: boolean;
  };
  /** For PNG. */
  readonly png?: {
    /** From 0 to 9. Default: 6. */
    readonly compressionLevel?: number;
    /** Whether the picture is interlaced. Default: false. */
    readonly progressive?: boolean;
    /** Whether to reduce the picture to a palette. Default: only if the source had one. */
    readonly palette?: boolean;
    /** The most colours in the palette, from 2 to 256. Implies `palette`. Default: as the source. */
    readonly colours?: number;
    /** From 1 to 100: the palette has the fewest colours that reach it. Implies `palette`. */
    readonly quality?: number;
    /** How strongly a palette is dithered, from 0 to 1. Default: 1, or 0 if the source had one. */
    readonly dither?: number;
  };
  /** For WebP. */
  readonly webp?: {
    /** From 1 to 100. Default: 80. */
    readonly quality?: number;
    /** The quality of transparency, from 0 to 100. Default: 100. */
    readonly alphaQuality?: number;
    /** Whether every pixel is kept exactly. Default: false. */
    readonly lossless?: boolean;
    /** Whether to spend time on crisper colour edges. Default: only for coloured text. */
    readonly smartSubsample?: boolean;
    /** From 0 (fastest) to 6 (smallest). Default: 2. */
    readonly effort?: number;
  };
  /** For AVIF. */
  readonly avif?: {
    /** From 1 to 100. Default: 53. */
    readonly quality?: number;
    /** Whether every pixel is kept exactly. Default: false. */
    readonly lossless?: boolean;
    /** How much colour detail is kept. Default: `"4:4:4"`. */
    readonly chromaSubsampling?: "4:2:0" | "4:4:4";
    /** From 0 (fastest) to 9 (smallest). Default: 3. */
    readonly effort?: number;
  };
  /** For GIF. */
  readonly gif?: {
    /** The most colours in a palette, from 2 to 256. Default: 256. */
    readonly colours?: number;
    /** How strongly colours are dithered, from 0 to 1. Default: 1. */
    readonly dither?: number;
    /** From 1 (fastest) to 10 (best colours). Default: 4. */
    readonly effort?: number;
  };
}

/** Returns a copy of `options` without its undefined settings, or throws `INVALID_OPTION`. */
export function checkEncoderOptions(
  options: EncoderOptions,
  formats: readonly ImageFormat[],
): EncoderOptions {
  const names = formats.map(({ name }) => name);
  const checked = knownEntries("encoderOptions", options, names).map(([name, settings]) => {
    const { lossy, options: own } = formats[names.indexOf(name)];
    const rules: Record<string, OptionRule> = { ...lossy && { quality: QUALITY }, ...own };
    const path = `encoderOptions.${name}`;
    const entries = knownEntries(path, settings, Object.keys(rules));
    for (const [option, value] of entries) check(`${path}.${option}`, value, rules[option]);
    return [name, Object.fromEntries(entries)];
  });
  return Object.fromEntries(checked);
}

const QUALITY = { min: 1, max: 100 };

function check(option: string, value: never, rule: OptionRule): void {
  if (rule === "boolean") checkFlag(option, value);
  else if ("min" in rule) {
    (rule.fractions ? numberIn : integerIn)(option, value, rule.min, rule.max);
  } else oneOf(option, value, rule);
}

function knownEntries(path: string, value: object, known: string[]): [string, never][] {
  checkKeys(path, value, known);
  return Object.entries(value).filter(([, setting]) => setting !== undefined) as [string, never][];
}
