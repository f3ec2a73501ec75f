import type { Sharp } from "sharp";
import { WHITE } from "../core/picture/colour.ts";
import { historyOf, type Picture } from "../core/picture/picture.ts";
import { hasTransparency } from "../core/picture/pixels.ts";
import { sameSize } from "../core/picture/rectangle.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";
import type { ImageFormat } from "../core/registry/format.ts";
import { EncodedImage, type OutputFormat } from "../core/results.ts";
import { openRaster, type Raster, toBitmap, toRaster } from "../render/raster.ts";
import { renderStill, renderStrip, type Strip } from "../render/render.ts";
import { openFile } from "../render/sharp/open.ts";
import { holds } from "./choice/choose_format.ts";
import { type Draft, draftWriterOf, type Encoding, type Rendering } from "./choice/draft.ts";
import { fitBytes, fitCeiling } from "./choice/fit_bytes.ts";
import { originalOf } from "./choice/original.ts";
import { planOutput } from "./choice/plan_output.ts";
import { encodingFor } from "./choice/quality.ts";
import { writeToTarget } from "./choice/search_quality.ts";
import { survey } from "./choice/survey.ts";
import { writeGraphic } from "./choice/write_graphic.ts";

/** Renders a picture as the smallest file that has the look, and a format, that were asked for. */
export function encodeImage(
  picture: Picture,
  registered: readonly ImageFormat[],
  context: DecodeContext,
): Promise<EncodedImage> {
  const { width, height } = picture;
  const { options } = context;
  const plan = planOutput(picture, registered, context);
  const { offer: { alternatives, isOpen }, animated, cost } = plan;
  const writeDraft = draftWriterOf(picture, context);

  async function fromPipeline(image: Sharp): Promise<EncodedImage> {
    if (plan.mayBeTransparent) {
      // Only the pixels tell whether an alpha channel is used.
      const bitmap = await toBitmap(image);
      const transparent = hasTransparency(bitmap.data);
      if (transparent && plan.ifTransparent.holds?.alpha) return fromPixels(bitmap, true);
      image = openRaster(bitmap).flatten({ background: WHITE });
    }
    image.removeAlpha();
    if (plan.needsPixels) return fromPixels(await toRaster(image), false);
    // Most photos come this way, on which rendering and encoding are one pass.
    const encoding = encodingFor(plan.ifOpaque, options, isOpen);
    const draft = await writeDraft(image, encoding);
    return smallerOriginal(draft) ?? imageOf(draft);
  }

  async function fromStrip(strip: Strip): Promise<EncodedImage> {
    if (plan.ifOpaque.holds?.alpha) return fromPixels(strip.bitmap, false, strip);
    return fromPixels(
      await toRaster(openRaster(strip.bitmap).flatten({ background: WHITE })),
      false,
      strip,
    );
  }

  async function fromPixels(raster: Raster, transparent: boolean, strip?: Strip) {
    const format = transparent ? plan.ifTransparent : plan.ifOpaque;
    const frames = strip?.delays.length ?? 1;
    const needs = { width, height, animated, transparent };
    const rendering: Rendering = {
      raster,
      frames,
      isOwnSize: sameSize(picture, historyOf(picture).origin.header),
      context,
      alternatives: alternatives.filter((other) => holds(other, needs)),
      encodingFor: (format) => encodingFor(format, options, isOpen),
      write: (encoding) => writeDraft(raster, encoding, strip),
    };
    const write = (encoding: Encoding) => writeToTarget(rendering, encoding);
    const graphic = plan.mayBeGraphic(format) ? survey(raster) : undefined;
    let draft = graphic
      ? await writeGraphic(rendering, format, graphic, write)
      : await write(rendering.encodingFor(format));
    if (plan.ceiling && !graphic) draft = await fitCeiling(rendering, draft, plan.ceiling);
    const { maxBytes = Infinity } = options;
    const original = smallerOriginal(draft);
    if (original && original.bytes.length <= maxBytes) return original;
    if (draft.bytes.length <= maxBytes) return imageOf(draft);
    const fitted = await fitBytes(rendering, draft, maxBytes);
    return smallerOriginal(fitted) ?? imageOf(fitted);
  }

  function smallerOriginal({ encoding, bytes }: Draft): EncodedImage | undefined {
    const original = originalOf(picture, [encoding.format, ...alternatives], animated, options);
    if (!original || original.bytes.length > bytes.length) return undefined;
    return resultOf(original.format, original.bytes, picture.header.frames);
  }

  async function imageOf({ encoding: { format }, bytes, warnings }: Draft): Promise<EncodedImage> {
    for (const warning of warnings) context.warn(warning);
    if (!animated) return resultOf(format, bytes, 1);
    // An encoder may merge a frame that changes nothing into the one before, as WebP's does.
    const written = await openFile(bytes).metadata().then(
      ({ pages = 1 }) => pages,
      () => undefined,
    );
    return resultOf(format, bytes, written ?? picture.header.frames);
  }

  function resultOf(format: ImageFormat, bytes: Uint8Array<ArrayBuffer>, frames: number) {
    const name = format.name as OutputFormat;
    return new EncodedImage({ bytes, width, height, format: name, frames }, format);
  }

  return animated
    ? renderStrip(picture, context, { ...cost, run: fromStrip })
    : renderStill(picture, context, { ...cost, run: fromPipeline });
}
