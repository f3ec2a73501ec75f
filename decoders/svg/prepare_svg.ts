import { Buffer } from "node:buffer";
import { cancelled, GlideError, hasCode } from "../../core/error.ts";
import { runRoutine } from "../../core/executor/run.ts";
import { checkLimit } from "../../core/limits.ts";
import { area, scaled } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { EncodedImage, ImageMetadata } from "../../core/results.ts";
import { openFile } from "../../render/sharp/open.ts";
import { SharpSource } from "../sharp/sharp_source.ts";
import { decodeTimedOut, decodeTimeoutOf } from "../../core/executor/deadlines.ts";
import { pngColourSpace } from "../png/colour_chunks.ts";
import { sniff } from "../sniff.ts";
import type { Gap, Prepared, Weight } from "./prepared.ts";
import { BYTES_FOR_AN_EMBEDDED_PIXEL, standalone } from "./svg_drawing.ts";
import { unzip } from "./unzip.ts";

/** A file whose worst case is more memory than this is prepared where its memory is watched. */
const MOST_UNWATCHED_BYTES = 128 * 2 ** 20;
/** How many SVGs may be embedded in one another. */
const MAX_DEPTH = 3;
const WEB_FORMATS = /^(jpeg|a?png|gif|webp|avif.*|bmp|ico|jxl)$/;
const UNCACHED = {
  skipMemoryCache: true,
  diskCacheStrategy: "none",
  onlyRetrieveFromCache: false,
  dontAnimate: true,
  // The prepared file serves every load of it, whatever their plugins' options.
  custom: undefined,
} as const;

/** An embedded picture in a form that librsvg draws truly. */
interface Embedded extends Pick<Prepared, "losses"> {
  readonly type: string;
  readonly bytes: Uint8Array;
  readonly weight: Partial<Weight>;
}

/** An SVG file, plain or gzipped, made ready to be drawn. */
export async function prepareSvg(
  file: Uint8Array,
  context: DecodeContext,
  depth = 0,
): Promise<Prepared> {
  const prepared = await rewrite(
    sniff(file) === "svgz" ? await unzip(file, context) : file,
    context,
  );
  const losses = new Set(prepared.losses);
  const weight = { ...prepared.weight };
  const parts: Uint8Array[] = [];
  const timeout = decodeTimeoutOf(context.options);
  const deadline = performance.now() + timeout;
  let length = 0;
  for (let part of prepared.body) {
    if (!(part instanceof Uint8Array)) {
      if (performance.now() > deadline) throw decodeTimedOut(timeout);
      const embedded = await embed(part, context, depth).catch(leaveOut);
      const { elements = 0, surfaces = 0, embeddedPixels = 0 } = embedded.weight;
      weight.elements += elements;
      // An SVG in an SVG is drawn at a size of its own.
      if (elements > 0) weight.shapes = Infinity;
      weight.surfaces = Math.max(weight.surfaces, prepared.weight.surfaces + surfaces);
      weight.embeddedPixels += embeddedPixels;
      for (const loss of embedded.losses) losses.add(loss);
      const base64 = Buffer.from(embedded.bytes).toString("base64");
      part = Buffer.from(`data:${embedded.type};base64,${base64}`, "latin1");
    }
    parts.push(part);
    checkLimit(context.limits, "maxSourceBytes", "the prepared SVG", (length += part.length) / 2);
  }
  return { ...prepared, body: Buffer.concat(parts), losses: [...losses], weight };
}

async function rewrite(bytes: Uint8Array, context: DecodeContext) {
  const { default: routine } = await import("./prepare/prepare.ts");
  const [worst, microseconds] = [2 ** 22 + 200 * bytes.length, 0.24 * bytes.length];
  if (
    worst <= Math.min(MOST_UNWATCHED_BYTES, context.maxComputeBytes) ||
    microseconds <= routine.inlineMicroseconds!
  ) {
    return await runRoutine(routine, bytes, { bytes: worst, microseconds }, context);
  }
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let tags = 0;
  for (let at = text.indexOf(0x3c); at >= 0; at = text.indexOf(0x3c, at + 1)) tags++;
  return await runRoutine(routine, bytes, {
    bytes: 2 ** 24 + 8 * bytes.length + 2000 * tags,
    microseconds,
    inputBytes: bytes.length,
    outputBytes: bytes.length,
    isRough: true,
    isUnbounded: true,
  }, context);
}

/** A browser leaves out a picture that it cannot read, and draws the rest. */
function leaveOut(error: unknown): Embedded {
  const isDamage = !(error instanceof GlideError) ||
    hasCode(error, "CORRUPT_IMAGE", "UNSUPPORTED_FORMAT");
  if (!isDamage) throw error;
  const losses = ["an embedded picture that is damaged or in no web format"];
  return { type: "", bytes: new Uint8Array(), losses, weight: {} };
}

async function embed(
  { picture, isSized }: Gap,
  context: DecodeContext,
  depth: number,
): Promise<Embedded> {
  if (context.signal.aborted) throw cancelled();
  const format = sniff(picture) ?? "";
  if (format.startsWith("svg") && depth < MAX_DEPTH) {
    const inner = await prepareSvg(picture, context, depth + 1);
    return { ...inner, type: "image/svg+xml", bytes: standalone(inner) };
  }
  if (!WEB_FORMATS.test(format)) throw new Error("it is in no web format");
  const source = format === "png" || format === "jpeg"
    ? new SharpSource(picture, format, await openFile(picture).metadata())
    : undefined;
  const size = source?.header ?? await context.load(picture, ImageMetadata, undefined, UNCACHED);
  checkLimit(context.limits, "maxPixels", "an embedded picture", area(size));
  // librsvg decodes it whole, so one that would take much of the budget is shrunk first.
  const room = context.maxComputeBytes / 4 / BYTES_FOR_AN_EMBEDDED_PIXEL;
  const factor = isSized ? Math.min(1, Math.sqrt(room / area(size))) : 1;
  const weight = { embeddedPixels: area(size) * factor ** 2 };
  // librsvg reads only these two formats, and heeds neither their colour spaces nor their orientation.
  const isPlain = source && !source.needsConverting && source.metadata.space !== "cmyk" &&
    (source.metadata.orientation ?? 1) === 1 &&
    !(format === "png" && pngColourSpace(picture, source.metadata.icc !== undefined));
  if (isPlain && factor === 1) {
    return { type: `image/${format}`, bytes: picture, losses: [], weight };
  }
  const { contentType, bytes } = await context.load(picture, EncodedImage, scaled(size, factor), {
    ...UNCACHED,
    ...format === "jpeg" ? { format: ["jpeg"], quality: 95 } : { format: ["png"] },
  });
  return { type: contentType, bytes, losses: [], weight };
}
