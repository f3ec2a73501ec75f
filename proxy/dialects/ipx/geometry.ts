import { mapSharp, rotate, type Size } from "../../../mod.ts";
import { MAX_SIDE } from "../../image_parameters.ts";
import { type Canvas, unsuitable } from "../canvas.ts";
import type { Modifiers } from "./modifiers.ts";

/** Takes a picture through ipx's geometry, in sharp's order. Says if `background` was used. */
export async function shape(
  canvas: Canvas,
  modifiers: Modifiers,
  background: string,
): Promise<boolean> {
  const { turnsFirst, trim, extract, extend, resize: [asked] = [] } = modifiers;
  const { rotate: [degrees = 0] = [], fit: [fit = "cover"] = [] } = modifiers;
  const turn = async (angle: number) => {
    await canvas.mirror(Boolean(modifiers.flop), Boolean(modifiers.flip));
    await canvas.apply(rotate(angle, { background }));
  };
  const isQuarter = degrees % 90 === 0;

  if (turnsFirst) await turn(degrees);
  if (trim) {
    const box = await canvas.content({ method: "median", threshold: trim[0] });
    canvas.crop(box.left, box.top, box);
  }
  if (extract) {
    const [left, top, width, height] = extract as number[];
    if (left + width > canvas.width || top + height > canvas.height) {
      throw unsuitable(
        "extract",
        `must lie inside the picture of ${canvas.width} × ${canvas.height}`,
      );
    }
    canvas.crop(left, top, { width, height });
  }
  const box = asked && boxOf(asked, canvas.header, modifiers);
  await scale(canvas, box, modifiers);
  if (!turnsFirst) await turn(isQuarter ? degrees : 0);
  if (box && fit === "cover") await cropTo(canvas, box, modifiers);
  // A turn after the sizing leaves too much height, which sharp cuts off.
  if (modifiers.height && !turnsFirst) {
    await cropTo(canvas, { width: canvas.width, height: modifiers.height[0]! }, {});
  }
  let isFilled = !isQuarter;
  if (box && fit === "contain") {
    const size = {
      width: Math.max(box.width, canvas.width),
      height: Math.max(box.height, canvas.height),
    };
    isFilled ||= size.width > canvas.width || size.height > canvas.height;
    await canvas.embed(...positionOf(canvas, size, modifiers, Math.floor), size, background);
  }
  if (!turnsFirst && !isQuarter) await canvas.apply(rotate(degrees, { background }));
  if (extend) {
    const [top = 0, right = 0, bottom = 0, left = 0, extendWith = "background"] = extend;
    const size = { width: left + canvas.width + right, height: top + canvas.height + bottom };
    canvas.checkSize(size);
    isFilled ||= extendWith === "background" && top + right + bottom + left > 0;
    if (extendWith === "background") await canvas.embed(left, top, size, background);
    else {
      const margins = { top, right, bottom, left, extendWith };
      await canvas.repaint(mapSharp("extend", (image) => image.extend(margins)));
    }
  }
  return isFilled;
}

function enlarges({ enlarge }: Modifiers): boolean {
  return enlarge !== undefined && enlarge[0] !== false;
}

/** A box that is too large for the source, or for any picture, shrinks and keeps its shape. */
function boxOf(asked: Size, source: Size, modifiers: Modifiers): Size {
  const [fit] = modifiers.fit ?? [];
  const ratios = [asked.width / source.width, asked.height / source.height];
  const overhang = enlarges(modifiers) || fit === "inside" || fit === "outside"
    ? 1
    : fit === "contain"
    ? Math.min(...ratios)
    : Math.max(...ratios);
  const excess = Math.max(1, overhang, asked.width / MAX_SIDE, asked.height / MAX_SIDE);
  const side = (length: number) => Math.max(1, Math.round(length / excess));
  return { width: side(asked.width), height: side(asked.height) };
}

async function scale(canvas: Canvas, box: Size | undefined, modifiers: Modifiers): Promise<void> {
  const { width: [width] = [], height: [height] = [], fit: [fit = "cover"] = [] } = modifiers;
  const most = enlarges(modifiers) ? Infinity : 1;
  if (!box) {
    const factor = width ? width / canvas.width : height && height / canvas.height;
    if (!factor) return;
    const bounded = Math.min(factor, most, MAX_SIDE / Math.max(canvas.width, canvas.height));
    return canvas.resize(canvas.width * bounded, canvas.height * bounded);
  }
  const [x, y] = [box.width / canvas.width, box.height / canvas.height];
  const even = {
    cover: Math.max(x, y),
    contain: Math.min(x, y),
    outside: Math.min(most, Math.max(x, y)),
    inside: Math.min(most, x, y),
    fill: undefined,
  }[fit];
  const size = {
    width: Math.max(1, Math.round(canvas.width * (even ?? x))),
    height: Math.max(1, Math.round(canvas.height * (even ?? y))),
  };
  const [kernel = "lanczos3"] = modifiers.kernel ?? [];
  if (kernel === "lanczos3") return canvas.resize(size.width, size.height);
  canvas.checkSize(size);
  await canvas.repaint(
    mapSharp("kernel", (image) => image.resize({ ...size, fit: "fill", kernel })),
  );
}

async function cropTo(canvas: Canvas, box: Size, modifiers: Modifiers): Promise<void> {
  const size = {
    width: Math.min(box.width, canvas.width),
    height: Math.min(box.height, canvas.height),
  };
  const [position] = modifiers.position ?? [];
  if (position === "attention") await canvas.cropToSubject(size);
  else if (position === "entropy") {
    await canvas.repaint(mapSharp(position, (image) => image.resize({ ...size, position })));
  } else canvas.crop(...positionOf(size, canvas, modifiers, Math.ceil), size);
}

function positionOf(
  inner: Size,
  outer: Size,
  { position }: Modifiers,
  round: (half: number) => number,
): [left: number, top: number] {
  const place = position?.[0] ?? "center";
  const along = (room: number, first: string, last: string) =>
    place.includes(first) ? 0 : place.includes(last) ? room : round(room / 2);
  return [
    along(outer.width - inner.width, "west", "east"),
    along(outer.height - inner.height, "north", "south"),
  ];
}
