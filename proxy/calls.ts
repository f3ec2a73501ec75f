import {
  blur,
  brightness,
  contain,
  contrast,
  cover,
  crop,
  type EncodedImage,
  fill,
  flip,
  type Gravity,
  greyscale,
  hue,
  negate,
  overlay,
  pad,
  pixelate,
  type RequestBuilder,
  roundedCorners,
  saturation,
  sharpen,
  tint,
  type Transformation,
  trim,
} from "../mod.ts";
import type { ImageParameters } from "./image_parameters.ts";

type Builder = RequestBuilder<EncodedImage>;
type Method = {
  [Name in keyof Builder]: Builder[Name] extends (...args: never[]) => Builder ? Name : never;
}[keyof Builder];

/** One call to a builder. It is data, so that the playground can show the code that runs. */
export interface Call {
  readonly code: () => string;
  /** What the code needs from the library. */
  readonly imports?: string;
  readonly apply: (builder: Builder) => Builder;
}

/** The calls that do what the parameters ask for, in the order that the docs promise. */
export function callsFor(p: ImageParameters, modelOf: (overlay: string) => unknown): Call[] {
  const scaled = (pixels: number) => Math.max(1, Math.round(pixels * (p.dpr ?? 1)));
  const [left, top, width, height] = p.crop ?? [0, 0, 0, 0];
  return [
    p.v !== undefined && method("signature", p.v),
    p.animate === false && method("dontAnimate"),
    p.frame !== undefined && method("frame", p.frame),
    p.page && method("page", p.page),
    p.crop && transform(crop, { left, top, width, height }),
    p.trim && transform(trim),
    p.rotate && method("rotate", p.rotate),
    p.flip && transform(flip, p.flip),
    ...sizing(p, p.w && scaled(p.w), p.h && scaled(p.h)),
    p.blur && transform(blur, Math.max(0.3, p.blur * (p.dpr ?? 1))),
    p.sharpen && transform(sharpen, Math.max(0.1, p.sharpen)),
    p.pixelate && transform(pixelate, scaled(p.pixelate)),
    p.greyscale && transform(greyscale),
    p.brightness !== undefined && transform(brightness, p.brightness),
    p.saturation !== undefined && transform(saturation, p.saturation),
    p.hue && transform(hue, p.hue),
    p.contrast !== undefined && transform(contrast, p.contrast),
    p.tint && transform(tint, p.tint),
    p.negate && transform(negate),
    p.overlay && transform(overlay, modelOf(p.overlay), {
      gravity: p.overlayGravity,
      scale: p.overlayScale,
      opacity: p.overlayOpacity,
    }),
    p.radius && transform(roundedCorners, scaled(p.radius)),
    p.circle && method("circleCrop"),
    p.pad && transform(pad, scaled(p.pad)),
    p.bg && method("background", p.bg),
    p.f && p.f !== "auto" && method("format", p.f),
    p.q && method("quality", p.q),
    p.lossless && method("lossless"),
    p.maxBytes && method("maxBytes", p.maxBytes),
  ].filter((call) => typeof call === "object");
}

function sizing(p: ImageParameters, w?: number, h?: number): Call[] {
  if (p.circle && (w || h)) w = h = Math.min(w ?? Infinity, h ?? Infinity);
  if (!w || !h) return w ? [method("width", w)] : h ? [method("height", h)] : [];
  return [method("override", w, h), fitting(p.circle ? "cover" : p.fit, p.gravity)];
}

function fitting(fit: ImageParameters["fit"] = "inside", gravity = "center"): Call {
  if (fit === "inside") return method("centerInside");
  if (fit === "contain") return transform(contain);
  if (fit === "fill") return transform(fill);
  if (gravity === "center") return method("centerCrop");
  const [x, y] = gravity.split(",").map(Number);
  return transform(cover, y === undefined ? gravity as Gravity | "attention" : { x, y });
}

export function applyCalls(builder: Builder, calls: readonly Call[]): Builder {
  return calls.reduce((next, { apply }) => apply(next), builder);
}

/** The statement that loads `source` with these calls. */
export function codeOf(source: string, calls: readonly Call[]): string {
  const chain = calls.map(({ code }) => `.${code()}`).join("");
  return `const image = await Glide.with().load(${literals([source])})\n  ${chain}.submit();`;
}

/** The line that imports what `codeOf` uses. */
export function importsOf(calls: readonly Call[]): string {
  const names = new Set(["Glide", ...calls.flatMap(({ imports }) => imports ?? [])]);
  return `import { ${[...names].join(", ")} } from "@glide-deno/glide";`;
}

function method<Name extends Method>(name: Name, ...args: Parameters<Builder[Name]>): Call {
  return {
    code: () => `${name}(${literals(args)})`,
    apply: (builder) => Reflect.apply(builder[name], builder, args),
  };
}

function transform<Args extends unknown[]>(
  factory: (...args: Args) => Transformation,
  ...args: Args
): Call {
  return {
    imports: factory.name,
    code: () => `transform(${factory.name}(${literals(args)}))`,
    apply: (builder) => builder.transform(factory(...args)),
  };
}

function literals(args: readonly unknown[]): string {
  return args.map((arg) => JSON.stringify(arg)).join(", ");
}
