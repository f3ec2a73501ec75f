import type { LoadOptions } from "./options.ts";

/** The options that change the output, besides the transformations. */
const OUTPUT_OPTIONS = [
  "downsample",
  "format",
  "lastResort",
  "preferSource",
  "quality",
  "autoQuality",
  "lossless",
  "maxBytes",
  "bestEffortBytes",
  "background",
  "encoderOptions",
  "keepMetadata",
  "dontAnimate",
  "dontEnlargeAnimation",
  "frame",
  "page",
] as const;

const keys = new WeakMap<LoadOptions, string>();

/**
 * This goes into stored keys. It names only what is set, so a new option changes no old key.
 * Revision 1 also named two options that never change a picture.
 */
export function optionsKey(options: LoadOptions, revision?: number): string {
  if (revision === 1) return keyWith(options, options.custom);
  let key = keys.get(options);
  if (key === undefined) {
    const custom = Object.entries(options.custom ?? {}).filter(([name]) =>
      !options.unkeyed?.[name]
    );
    keys.set(options, key = keyWith(options, custom[0] && Object.fromEntries(custom)));
  }
  return key;
}

function keyWith(options: LoadOptions, custom: LoadOptions["custom"]): string {
  const steps = options.transformations?.length
    ? options.transformations.map(({ key }) => key)
    : undefined;
  const settings = Object.fromEntries(OUTPUT_OPTIONS.map((name) => [name, options[name]]));
  return JSON.stringify({ ...settings, custom, steps }, sortProperties);
}

function sortProperties(_name: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1));
}
