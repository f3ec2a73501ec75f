import { flatten, pixelate, rotate, sharpen, type Size } from "../../../mod.ts";
import { roundToEven } from "../arithmetic.ts";
import { type Canvas, unsuitable } from "../canvas.ts";
import { type Anchor, gravityOf, offsetInPixels, positionOf, sizesFor } from "./geometry.ts";
import type { Processing } from "./options.ts";

/** Takes a picture through imgproxy's steps, in its order. */
export async function draw(canvas: Canvas, options: Processing, mark: unknown): Promise<void> {
  const { format, drawing = false } = canvas.header;
  if (options.skipFormats?.includes(format)) {
    throw unsuitable("skip_processing", `is not supported here, and the source is a ${format}`);
  }
  if (options.autoRotate === false) await turnAsStored(canvas);
  await trim(canvas, options);
  await canvas.apply(rotate(options.rotate ?? 0));
  await canvas.mirror(options.flipX, options.flipY);

  const part = (side = 0, whole: number) =>
    side >= 1 ? Math.min(whole, Math.floor(side)) : Math.max(1, Math.round(whole * (side || 1)));
  const cropped = {
    width: part(options.cropWidth, canvas.width),
    height: part(options.cropHeight, canvas.height),
  };
  await keep(
    canvas,
    cropped,
    gravityOf(options, options.cropGravity ? "cropGravity" : "gravity"),
    1,
  );

  const { scaled, kept, target, density } = sizesFor(cropped, options, drawing);
  canvas.resize(scaled.width, scaled.height);
  await keep(canvas, kept, gravityOf(options, "gravity"), density);

  if (options.blur) await canvas.blur(options.blur);
  if (options.sharpen) await canvas.apply(sharpen(Math.max(0.1, options.sharpen)));
  if (options.pixelate) await canvas.apply(pixelate(options.pixelate));

  if (options.extend) await extend(canvas, target, gravityOf(options, "extendGravity"), density);
  if (options.aspect && target.width && target.height) {
    const factor = Math.max(kept.width / target.width, kept.height / target.height);
    const size = {
      width: Math.round(target.width * factor),
      height: Math.round(target.height * factor),
    };
    await extend(canvas, size, gravityOf(options, "aspectGravity"), density);
  }
  const { padTop, padRight, padBottom, padLeft } = options;
  const [top, right, bottom, left] = [padTop, padRight, padBottom, padLeft]
    .map((side = 0) => roundToEven(side * density));
  const padded = { width: left + canvas.width + right, height: top + canvas.height + bottom };
  await canvas.embed(left, top, padded);

  if (options.background) await canvas.apply(flatten(options.background));
  if (options.markOpacity) await watermark(canvas, options, mark, density);
}

/** Undoes the EXIF orientation. */
async function turnAsStored(canvas: Canvas): Promise<void> {
  const { orientation = 1 } = canvas.header;
  await canvas.mirror([2, 4, 5, 7].includes(orientation));
  await canvas.apply(rotate([0, 0, 180, 180, 270, 270, 90, 90][orientation - 1] ?? 0));
}

async function trim(canvas: Canvas, options: Processing): Promise<void> {
  if (options.trim === undefined) return;
  const box = await canvas.content({
    method: "median",
    threshold: options.trim,
    background: options.trimColour,
  });
  const span = (start: number, length: number, whole: number, evenly = false) => {
    const least = Math.min(start, whole - start - length);
    return evenly ? [least, whole - 2 * least] : [start, length];
  };
  const [left, width] = span(box.left, box.width, canvas.width, options.trimEvenlyX);
  const [top, height] = span(box.top, box.height, canvas.height, options.trimEvenlyY);
  canvas.crop(left, top, { width, height });
}

async function keep(canvas: Canvas, size: Size, gravity: Anchor, density: number): Promise<void> {
  if (gravity.place === "sm") await canvas.cropToSubject(size);
  else canvas.crop(...positionOf(size, canvas, gravity, density), size);
}

function extend(canvas: Canvas, least: Size, gravity: Anchor, density: number): Promise<void> {
  const size = {
    width: Math.max(least.width, canvas.width),
    height: Math.max(least.height, canvas.height),
  };
  return canvas.embed(...positionOf(canvas, size, gravity, density), size);
}

async function watermark(
  canvas: Canvas,
  options: Processing,
  model: unknown,
  density: number,
): Promise<void> {
  const { markScale: scale, markOpacity: opacity = 1 } = options;
  const box = scale
    ? { width: roundToEven(canvas.width * scale), height: roundToEven(canvas.height * scale) }
    : undefined;
  const mark = await canvas.loadMark(model, box);
  const gravity = gravityOf(options, "markGravity");
  if (gravity.place !== "re") {
    const [left, top] = positionOf(mark, canvas, gravity, density, true);
    return canvas.draw(mark, { lefts: [left], tops: [top], opacity });
  }
  // An odd number of tiles, with one in the middle. The offsets are the gaps between them.
  const tiles = (side: keyof Size, offset: number) => {
    const gap = Math.max(0, offsetInPixels(offset, canvas[side], density));
    const pitch = mark[side] + gap;
    const length = Math.ceil(canvas[side] / pitch) | 1;
    const first = Math.floor(gap / 2) - Math.floor((length * pitch - canvas[side]) / 2);
    return Array.from({ length }, (_, index) => first + index * pitch);
  };
  await canvas.draw(mark, {
    lefts: tiles("width", gravity.x),
    tops: tiles("height", gravity.y),
    opacity,
  });
}
