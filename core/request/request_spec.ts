import type { LoadOptions, Progress } from "../options.ts";
import { CENTER_CROP, CENTER_INSIDE, FIT_CENTER, SCALE_DOWN } from "../picture/fits.ts";
import type { Transformation } from "../picture/transformation.ts";
import type { Class } from "../registry/model_loader.ts";
import { type Size, SIZE_ORIGINAL } from "../size.ts";
import { oneOf } from "../validate.ts";
import type { RequestListener, ScaleType } from "./target.ts";
import type { Transition } from "./transition.ts";

/** What a builder's methods set. An option that was never set is absent. */
export interface RequestOptions extends LoadOptions {
  readonly override?: Size;
  /** Set by `width` and `height`, in place of `override`. */
  readonly bounds?: Partial<Size>;
  readonly sizeMultiplier?: number;
  readonly dontTransform?: boolean;
  readonly placeholder?: unknown;
  readonly errorImage?: unknown;
  readonly errorModel?: unknown;
  readonly fallback?: unknown;
  readonly transition?: Transition;
  readonly onProgress?: (progress: Progress) => void;
}

/** Stands in for the model until `load` is called. */
export const NO_MODEL = Symbol("no model");

/** A request as a builder describes it. */
export interface RequestSpec {
  readonly model: unknown;
  readonly type: Class;
  readonly options: RequestOptions;
  readonly listeners: readonly RequestListener[];
  /** A request of its own, or a share of this one's size. */
  readonly thumbnail?: RequestSpec | number;
  readonly error?: RequestSpec;
  readonly requestId?: string;
}

const FITS = [CENTER_CROP, FIT_CENTER, CENTER_INSIDE];

/** `base` with the options that `over` sets. Transformations add up; the rest replace. */
export function mergeOptions(base: RequestOptions, over: RequestOptions): RequestOptions {
  let transformations = base.transformations ?? [];
  if (over.dontTransform) transformations = transformations.filter((step) => step === SCALE_DOWN);
  if (over.override) transformations = transformations.filter((step) => step !== SCALE_DOWN);
  for (const added of over.transformations ?? []) {
    const replaced = FITS.includes(added) ? FITS : added === SCALE_DOWN ? [added] : [];
    transformations = [...transformations.filter((step) => !replaced.includes(step)), added];
  }
  const merged: { -readonly [Name in keyof RequestOptions]: RequestOptions[Name] } = {
    ...base,
    ...over,
    transformations,
  };
  if (over.override) delete merged.bounds;
  if (over.bounds) delete merged.override;
  for (const name of ["bounds", "timeout", "custom", "unkeyed", "encoderOptions"] as const) {
    if (base[name] && over[name]) merged[name] = mergeRecords(base[name], over[name]) as never;
  }
  return merged;
}

function mergeRecords(base: object, over: object): object {
  const merged: Record<string, unknown> = { ...base };
  for (const [name, value] of Object.entries(over)) {
    merged[name] = typeof value === "object" ? { ...Object(merged[name]), ...value } : value;
  }
  return merged;
}

/** The size that the options ask for, or undefined if the target is to be asked. */
export function explicitSize({ override, bounds }: RequestOptions): Size | undefined {
  if (bounds) {
    return { width: bounds.width ?? SIZE_ORIGINAL, height: bounds.height ?? SIZE_ORIGINAL };
  }
  return override?.width && override.height ? override : undefined;
}

/** Applies `sizeMultiplier`, and rounds to whole pixels. */
export function scaledSize({ width, height }: Size, { sizeMultiplier = 1 }: RequestOptions): Size {
  const scale = (side: number) =>
    side === SIZE_ORIGINAL ? side : Math.max(1, Math.round(side * sizeMultiplier));
  return { width: scale(width), height: scale(height) };
}

/** Gives a format to a request that has none, and passes it on to those that stand in for it. */
export function withFormat(spec: RequestSpec, fallback: RequestOptions["format"]): RequestSpec {
  const { options, options: { format = fallback }, thumbnail, error } = spec;
  return {
    ...spec,
    options: { ...options, format },
    thumbnail: typeof thumbnail === "object" ? withFormat(thumbnail, format) : thumbnail,
    error: error && withFormat(error, format),
  };
}

const SCALE_TYPE_FITS: Record<ScaleType, Transformation | undefined> = {
  "center-crop": CENTER_CROP,
  "fit-center": FIT_CENTER,
  "fit-start": FIT_CENTER,
  "fit-end": FIT_CENTER,
  "center-inside": CENTER_INSIDE,
  "fit-xy": CENTER_INSIDE,
  "center": undefined,
  "matrix": undefined,
};

const SCALE_TYPES = Object.keys(SCALE_TYPE_FITS) as ScaleType[];

/** Gives a request that sets no transformation the one that suits its target. */
export function withScaleType(spec: RequestSpec, scaleType: string | undefined): RequestSpec {
  const { options } = spec;
  const fit = scaleType &&
    SCALE_TYPE_FITS[oneOf("A target's scaleType", scaleType as ScaleType, SCALE_TYPES)];
  if (!fit || options.dontTransform || options.transformations?.length) return spec;
  return { ...spec, options: { ...options, transformations: [fit] } };
}
