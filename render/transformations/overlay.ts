import { checkFlag, checkKeys } from "../../core/picture/check_settings.ts";
import { withStep } from "../../core/picture/picture.ts";
import { area } from "../../core/picture/rectangle.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import { integerIn, invalid, numberIn } from "../../core/validate.ts";
import { fade } from "../fade.ts";
import { loadLayer } from "../layers.ts";
import { type FocalPoint, type Gravity, placeIn, pointOf, roomIn } from "./gravity.ts";

/** Where and how an {@linkcode overlay} is drawn. */
export interface OverlayOptions {
  /** Where it goes. Default: `"southeast"`. */
  readonly gravity?: Gravity | FocalPoint;
  /** The least distance from the picture's edges, in pixels. Default: 0. */
  readonly margin?: number;
  /** Its width as a fraction of the picture's, above 0 and up to 1. Default: its own size. */
  readonly scale?: number;
  /** From 0 to 1. Default: 1. */
  readonly opacity?: number;
  /** Whether it is repeated all over the picture. Default: false. */
  readonly tile?: boolean;
}

/**
 * Draws another picture on top, such as a watermark. `model` is anything that `load` takes, and goes
 * through the same loaders and caches. It is shrunk if it would not fit.
 */
export function overlay(model: unknown, options: OverlayOptions = {}): Transformation {
  if (model === null || model === undefined) throw invalid("overlay's model", "a picture", model);
  checkKeys("overlay's options", options, ["gravity", "margin", "scale", "opacity", "tile"]);
  const { x, y } = pointOf("overlay's gravity", options.gravity ?? "southeast");
  const margin = integerIn("overlay's margin", options.margin ?? 0, 0);
  const opacity = numberIn("overlay's opacity", options.opacity ?? 1, 0, 1);
  const tile = checkFlag("overlay's tile", options.tile ?? false);
  const { scale } = options;
  if (scale !== undefined && !(Number.isFinite(scale) && scale > 0 && scale <= 1)) {
    throw invalid("overlay's scale", "a number above 0 and up to 1", scale);
  }
  return {
    key: keyOf("overlay", x, y, margin, scale, opacity, tile),
    models: [model],
    async transform(picture, _size, context) {
      const room = roomIn(picture, margin);
      const width = Math.min(room.width, Math.ceil(picture.width * (scale ?? 1)));
      const box = { width, height: room.height, enlarge: scale !== undefined };
      const loaded = await loadLayer(model, box, context);
      if (opacity < 1) await context.hold(4 * area(loaded));
      const bitmap = opacity < 1
        ? await context.compute(4 * area(loaded), () => fade(loaded, opacity))
        : loaded;
      const place = tile ? "tile" : placeIn(room, bitmap, { x, y });
      return withStep(picture, { kind: "overlay", bitmap, place });
    },
  };
}
