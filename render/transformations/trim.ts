import { checkKeys } from "../../core/picture/check_settings.ts";
import { parseColour } from "../../core/picture/colour.ts";
import { keyOf, type Transformation } from "../../core/picture/transformation.ts";
import { numberIn } from "../../core/validate.ts";
import { contentBounds } from "../content_bounds.ts";
import { renderAnimation } from "../render_pixels.ts";

/**
 * Cuts off a plain border: pixels whose channels are all within `threshold` (10 of 255 by default)
 * of `background` (the top left pixel by default). An animation keeps what any frame uses, and a
 * picture that is all border is left whole.
 */
export function trim(options: { background?: string; threshold?: number } = {}): Transformation {
  checkKeys("trim's options", options, ["background", "threshold"]);
  const threshold = numberIn("trim's threshold", options.threshold ?? 10, 0, 255);
  const { background } = options;
  const colour = background === undefined
    ? undefined
    : parseColour("trim's background", background);
  const border = colour && [colour.r, colour.g, colour.b, colour.alpha * 255];
  return {
    key: keyOf("trim", border, threshold),
    scaleFree: true,
    async transform(picture, _size, context) {
      const { frames } = await renderAnimation(picture, context);
      const bounds = await contentBounds(frames, { background, threshold }, context);
      return bounds ? picture.crop(bounds) : picture;
    },
  };
}
