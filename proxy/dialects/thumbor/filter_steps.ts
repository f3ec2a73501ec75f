import { Buffer } from "node:buffer";
import sharp from "sharp";
import {
  flatten,
  forEachRow,
  mapBitmap,
  mapSharp,
  runSharp,
  type Size,
  type Transformation,
} from "../../../mod.ts";
import { clamp, sigmaLike } from "../arithmetic.ts";
import { type Canvas, unsuitable } from "../canvas.ts";

/** Enlarges a picture that is smaller than `box` both ways until it just fits. */
export function upscale(canvas: Canvas, box: Size): void {
  const factor = Math.min(box.width / canvas.width, box.height / canvas.height);
  const side = (length: number) => Math.floor(length * factor + 1e-9);
  if (factor > 1) canvas.resize(side(canvas.width), side(canvas.height));
}

/** thumbor's JPEG shows the colours that transparency had hidden. */
export function dropAlpha(canvas: Canvas): Promise<void> {
  return canvas.header.hasAlpha
    ? canvas.repaint(mapSharp("opaque", (image) => image.removeAlpha()))
    : canvas.apply(flatten("black"));
}

/** thumbor blurs each channel by itself, so that hidden colours bleed into the edges. */
export function blurChannels(canvas: Canvas, sigma: number, radius: number): Promise<void> {
  const kernel = { sigma: sigmaLike(sigma, radius), minAmplitude: 0.05 };
  if (!canvas.header.hasAlpha || kernel.sigma < 0.3) return canvas.blur(sigma, radius);
  // `size` is this step's. The canvas has a later step's by the time that further frames are changed.
  return canvas.repaint(mapSharp("blur", async (image, size) => {
    const rawOf = async (pipeline: typeof image) =>
      (await runSharp(pipeline.raw(), size, canvas.context)).data;
    const [rgb, alpha] = ([3, 1] as const).map((channels) => ({ raw: { ...size, channels } }));
    const colours = await rawOf(sharp(await rawOf(image.clone().removeAlpha()), rgb).blur(kernel));
    const opacities = await rawOf(image.blur(kernel).extractChannel("alpha"));
    return sharp(colours, rgb).joinChannel(opacities as Buffer, alpha);
  }));
}

/** Centres the picture in `box`, on a colour, on its mean colour (`auto`) or on itself (`blur`). */
export async function fillBox(
  canvas: Canvas,
  box: Size,
  filling: string,
  isUnderneath: boolean,
): Promise<void> {
  const size = { width: box.width || canvas.width, height: box.height || canvas.height };
  const [left, top] = [size.width - canvas.width, size.height - canvas.height]
    .map((room) => Math.floor(room / 2));
  canvas.checkSize(size);
  if (filling === "blur") {
    if (canvas.header.animated) throw unsuitable("fill", "cannot blur behind an animation here");
    await canvas.context.hold(4 * canvas.width * canvas.height);
    const sharpPixels = await canvas.pixels();
    await canvas.blur(50, 50);
    canvas.resize(size.width, size.height);
    return canvas.draw(sharpPixels, { lefts: [left], tops: [top] });
  }
  const colour = filling === "auto" ? await meanColour(canvas) : filling;
  canvas.crop(Math.max(0, -left), Math.max(0, -top), size);
  if (isUnderneath) await canvas.apply(flatten(colour));
  await canvas.embed(Math.max(0, left), Math.max(0, top), size, colour);
}

export async function meanColour(canvas: Canvas): Promise<string> {
  const sums = [0, 0, 0];
  await forEachRow(await canvas.pixels(), (row) => {
    for (let at = 0; at < row.length; at += 4) for (let c = 0; c < 3; c++) sums[c] += row[at + c];
  });
  return `rgb(${sums.map((sum) => Math.floor(sum / (canvas.width * canvas.height)))})`;
}

/** Paints what lies outside elliptical corners in `colour`, or with none makes it transparent. */
export function roundCorners(
  canvas: Canvas,
  across: number,
  down: number,
  colour?: string,
): Promise<void> {
  const { width: w, height: h } = canvas;
  const [x, y] = [Math.min(across, w / 2), Math.min(down, h / 2)];
  const arc = `A${x},${y} 0 0 1`;
  const outside = `M0,0 H${w} V${h} H0 Z M0,${y} ${arc} ${x},0 H${w - x} ${arc} ${w},${y} ` +
    `V${h - y} ${arc} ${w - x},${h} H${x} ${arc} 0,${h - y} Z`;
  const input = Buffer.from(
    `<svg xmlns="http://www.w3.org/2000/svg" width="${w}" height="${h}">` +
      `<path fill-rule="evenodd" fill="${colour ?? "black"}" d="${outside}"/></svg>`,
  );
  const blend = colour ? "atop" : "dest-out";
  return canvas.repaint(mapSharp("round_corner", (image) => image.composite([{ input, blend }])));
}

/** Multiplies each channel's distance from the pixel's perceived brightness. */
export function saturate(factor: number): Transformation {
  return mapBitmap("saturation", async (bitmap) => {
    await forEachRow(bitmap, (row) => {
      for (let at = 0; at < row.length; at += 4) {
        const grey = Math.sqrt(
          0.299 * row[at] ** 2 + 0.587 * row[at + 1] ** 2 + 0.114 * row[at + 2] ** 2,
        );
        for (let c = at; c < at + 3; c++) row[c] = clamp(grey + (row[c] - grey) * factor, 0, 255);
      }
    });
    return bitmap;
  });
}

/** Where a watermark goes. `width` and `height` are percentages of the picture's, or 0. */
interface Placement extends Size {
  readonly x: string;
  readonly y: string;
  readonly opacity: number;
}

/** thumbor repeats a watermark less often where it would do so more than this. */
const MOST_REPEATS = 100;

export async function watermark(canvas: Canvas, model: unknown, place: Placement): Promise<void> {
  const share = (side: keyof Size) => canvas[side] * place[side] / 100 || undefined;
  const box = place.width || place.height
    ? { width: share("width"), height: share("height") }
    : undefined;
  const mark = await canvas.loadMark(model, box);
  const repeats = (side: keyof Size, written: string) => {
    const fitting = written === "repeat" ? canvas[side] / mark[side] : 1;
    return fitting < 2 ? Math.ceil(fitting) : Math.floor(fitting);
  };
  const [across, down] = [repeats("width", place.x), repeats("height", place.y)];
  const most = place.x === place.y && across * down > MOST_REPEATS ? 6 : Infinity;
  const starts = (side: keyof Size, written: string, length: number) => {
    const room = canvas[side] - mark[side];
    if (written === "center") return [Math.trunc(room / 2)];
    if (written === "repeat") {
      const spare = room < mark[side] ? 10 : canvas[side] - length * mark[side];
      const pitch = mark[side] + Math.floor(spare / Math.max(1, length - 1));
      return Array.from({ length }, (_, index) => index * pitch);
    }
    const distance = Math.round(
      Math.abs(parseInt(written)) * (written.endsWith("p") ? canvas[side] / 100 : 1),
    );
    return [written.startsWith("-") ? room - distance : distance];
  };
  const lefts = starts("width", place.x, Math.min(most, across));
  const tops = starts("height", place.y, Math.min(most, down));
  await canvas.draw(mark, { lefts, tops, opacity: place.opacity });
}
