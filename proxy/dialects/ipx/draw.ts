import colourModule from "@img/colour";
import {
  brightness,
  flatten,
  hue,
  linear,
  mapSharp,
  negate,
  Picture,
  saturation,
  sharpen,
  tint,
} from "../../../mod.ts";
import { type Canvas, unsuitable } from "../canvas.ts";
import { shape } from "./geometry.ts";
import type { Modifiers } from "./modifiers.ts";

/** Takes a picture through ipx's modifiers, in sharp's order and not in the URL's. */
export async function draw(canvas: Canvas, modifiers: Modifiers, format?: string): Promise<void> {
  const { header } = canvas;
  if (header.drawing && !format) {
    // ipx passes an SVG on whole, and the browser draws it as large as its box.
    const { width, height, resize } = modifiers;
    await shape(canvas, { width, height, resize, fit: ["inside"], enlarge: [true] }, "transparent");
    return;
  }
  const { background: [given] = [], grayscale } = modifiers;
  if (header.animated && !modifiers.animated && (format ?? header.format) !== "gif") {
    canvas.picture = Picture.from(await canvas.pixels());
  }
  const [r, g, b, alpha] = channelsOf(given ?? "black");
  const luma = Math.round(0.2126 * r + 0.7152 * g + 0.0722 * b);
  if (modifiers.flatten) await canvas.apply(flatten(`rgb(${r},${g},${b})`));
  const isFilled = await shape(
    canvas,
    modifiers,
    `rgba(${grayscale ? [luma, luma, luma] : [r, g, b]},${alpha})`,
  );
  const hasAlpha = header.hasAlpha && !modifiers.flatten || isFilled && alpha < 1 ||
    Boolean(modifiers.unflatten || modifiers.opacity && !given);
  await filter(canvas, modifiers, hasAlpha);
  if ((format ?? header.format) === "jpeg") await canvas.apply(flatten("black"));
}

/** What the library has no step for is left to sharp, on the pixels of the sized picture. */
async function filter(canvas: Canvas, modifiers: Modifiers, hasAlpha: boolean): Promise<void> {
  const { grayscale, median, threshold, dilate, erode, blur, opacity, gamma, normalize, clahe } =
    modifiers;
  const withSharp = (change: Parameters<typeof mapSharp>[1]) =>
    canvas.repaint(mapSharp("ipx", change));

  const negatesAlpha = hasAlpha && modifiers.negate && modifiers.negate[0] !== false;

  if (grayscale) await canvas.apply(saturation(0));
  if (median) {
    // libvips refuses a window that is larger than the picture.
    const side = Math.min(median[0] ?? 3, canvas.width, canvas.height);
    await withSharp((image) => image.median(side));
  }
  if (threshold) {
    await withSharp((image) => image.threshold(threshold[0], { grayscale: threshold[1] ?? true }));
  }
  if (dilate) await withSharp((image) => image.dilate(dilate[0]));
  if (erode) await withSharp((image) => image.erode(erode[0]));
  if (blur) {
    const [sigma, , amplitude = 0.2] = blur;
    // With no sigma it is the mean of three pixels by three.
    await canvas.blur(
      sigma ?? 1000,
      sigma ? Math.floor(sigma * Math.sqrt(-2 * Math.log(amplitude))) : 1,
    );
  }
  if (modifiers.unflatten) await withSharp((image) => image.unflatten());

  const [
    light = modifiers.brightness?.[0] ?? 1,
    vivid = 1,
    angle = modifiers.hue?.[0] ?? 0,
    lightness = modifiers.lightness?.[0],
  ] = modifiers.modulate ?? [];
  const colourfulness = grayscale ? 1 : modifiers.saturation?.[0] ?? vivid;
  if (lightness) {
    const change = {
      brightness: light,
      saturation: colourfulness,
      hue: Math.round(angle),
      lightness,
    };
    await withSharp((image) => image.modulate(change));
  } else {
    for (const step of [brightness(light), saturation(colourfulness), hue(angle)]) {
      await canvas.apply(step);
    }
  }

  if (modifiers.sharpen) {
    const [sigma, m1, m2, x1, y2, y3] = modifiers.sharpen;
    // Our own sharpening changes the hidden colours, which a negated alpha would show.
    if (sigma === undefined) await withSharp((image) => image.sharpen());
    else if ((m1 ?? m2 ?? x1 ?? y2 ?? y3) === undefined && !negatesAlpha) {
      await canvas.apply(sharpen(Math.max(0.1, sigma)));
    } else await withSharp((image) => image.sharpen({ sigma, m1, m2, x1, y2, y3 }));
  }
  if (opacity) {
    const [share = 1] = opacity;
    const [behind] = modifiers.background ?? [];
    if (behind) {
      const [r, g, b, alpha] = channelsOf(behind);
      const background = { r, g, b, alpha: alpha * (1 - share) };
      const create = {
        width: canvas.width,
        height: canvas.height,
        channels: 4,
        background,
      } as const;
      await withSharp((image) => image.composite([{ input: { create } }]));
    } else await withSharp((image) => image.linear([1, 1, 1, share], [0, 0, 0, 0]));
  }
  if (gamma) await withSharp((image) => image.gamma(...gamma));
  if (modifiers.linear) await canvas.apply(linear(modifiers.linear[0] ?? 1, modifiers.linear[1]));
  if (normalize) {
    const [lower = 1, upper = 99] = normalize;
    if (lower >= upper) throw unsuitable("normalize", "must have its lower bound first");
    await withSharp((image) => image.normalise({ lower, upper }));
  }
  if (clahe) {
    const [width = 1, height = width, maxSlope] = clahe;
    const window = {
      width: Math.min(width, canvas.width),
      height: Math.min(height, canvas.height),
    };
    await withSharp((image) => image.clahe({ ...window, maxSlope }));
  }
  if (modifiers.tint?.[0]) {
    await canvas.apply(tint(modifiers.tint[0]));
    if (grayscale) await canvas.apply(saturation(0));
  }
  if (modifiers.negate) {
    await (negatesAlpha ? withSharp((image) => image.negate()) : canvas.apply(negate()));
  }
}

/** The red, green, blue and alpha of a CSS colour that has been checked. */
function channelsOf(css: string): number[] {
  // The package is CommonJS, but its types describe a default export.
  const colour = (colourModule as unknown as typeof colourModule.default)(css.toLowerCase());
  return [...colour.rgb().round().array().slice(0, 3), colour.alpha()];
}
