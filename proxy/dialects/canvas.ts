import {
  Bitmap,
  blur,
  type BorderOptions,
  contentBounds,
  cover,
  type DecodeContext,
  drawLayer,
  flip,
  GlideError,
  type LayerPlaces,
  loadLayer,
  pad,
  type Picture,
  type PictureHeader,
  type Rectangle,
  type Size,
  type Transformation,
} from "../../mod.ts";
import { MAX_SIDE } from "../image_parameters.ts";
import { sigmaLike } from "./arithmetic.ts";

/** The longest side that `/image` can make: its largest size, and its widest margin twice. */
const LONGEST_SIDE = MAX_SIDE + 1000;

/**
 * Another server's whole order of operations as one transformation, since its geometry depends on
 * the source's size. `settings` must hold everything that `draw` reads, apart from `models`.
 */
export function recipe(
  name: string,
  settings: object,
  draw: (canvas: Canvas) => Promise<void>,
  models: readonly unknown[] = [],
): Transformation {
  return {
    key: `${name}(${JSON.stringify(settings)})`,
    models,
    async transform(picture, _size, context) {
      const canvas = new Canvas(picture, context);
      await draw(canvas);
      canvas.checkSize();
      return canvas.picture;
    },
  };
}

/** A picture on its way through a recipe. Its steps are fused like any others. */
export class Canvas {
  /** What the source is like. */
  readonly header: PictureHeader;
  #heldBytes = 0;

  constructor(public picture: Picture, readonly context: DecodeContext) {
    this.header = picture.header;
  }

  get width(): number {
    return this.picture.width;
  }

  get height(): number {
    return this.picture.height;
  }

  async apply(transformation: Transformation, size: Size = this.picture): Promise<void> {
    this.checkSize();
    const { width, height } = size;
    this.picture = await transformation.transform(this.picture, { width, height }, this.context);
  }

  resize(width: number, height: number): void {
    const side = (length: number) => Math.max(1, Math.round(length));
    this.picture = this.picture.resize({ width: side(width), height: side(height) });
  }

  crop(left: number, top: number, { width, height }: Size): void {
    this.picture = this.picture.crop({ left, top, width, height });
  }

  /** Keeps the part of this size that draws most attention. */
  async cropToSubject({ width, height }: Size): Promise<void> {
    // One side at a time, so that `cover` has nothing to scale.
    await this.apply(cover("attention"), { width, height: this.height });
    await this.apply(cover("attention"), { width, height });
  }

  /** Puts the picture at this place on a larger background. */
  embed(left: number, top: number, size: Size, background?: string): Promise<void> {
    this.checkSize(size);
    const [right, bottom] = [size.width - this.width - left, size.height - this.height - top];
    return this.apply(pad({ top, right, bottom, left }, { background }));
  }

  async mirror(horizontally = false, vertically = false): Promise<void> {
    if (horizontally) await this.apply(flip("horizontal"));
    if (vertically) await this.apply(flip("vertical"));
  }

  /** A Gaussian blur whose kernel is cut off at `radius`. The default is libvips's. */
  async blur(sigma: number, radius: number = Math.floor(1.79 * sigma)): Promise<void> {
    const alike = sigmaLike(sigma, radius);
    if (alike >= 0.3) await this.apply(blur(alike));
  }

  /** Applies a `mapSharp` or a `mapBitmap`, whose pixels take the place of any earlier ones. */
  async repaint(transformation: Transformation): Promise<void> {
    const more = Math.max(0, 4 * this.width * this.height - this.#heldBytes);
    this.#heldBytes += more;
    await this.context.hold(more);
    await this.apply(transformation);
  }

  /** The pixels of the first frame so far. They must not be changed. */
  pixels(): Promise<Bitmap> {
    this.checkSize();
    return this.context.transcode(this.picture, Bitmap);
  }

  /** What the first frame has besides its border. A picture that is all border is left whole. */
  async content(border: BorderOptions): Promise<Rectangle> {
    const whole = { left: 0, top: 0, width: this.width, height: this.height };
    return await contentBounds([await this.pixels()], border, this.context) ?? whole;
  }

  /** A watermark at its own size, or scaled up or down to fit in `box`. */
  loadMark(model: unknown, box?: Partial<Size>): Promise<Bitmap> {
    const side = (length = MAX_SIDE) => Math.max(1, Math.min(MAX_SIDE, Math.round(length)));
    const size = { width: side(box?.width), height: side(box?.height) };
    return loadLayer(model, { ...size, enlarge: box !== undefined }, this.context);
  }

  async draw(layer: Bitmap, places: LayerPlaces): Promise<void> {
    this.checkSize();
    this.picture = await drawLayer(this.picture, layer, places, this.context);
  }

  /** A source may be larger than `/image` would make it, but it may not grow so large. */
  checkSize({ width, height }: Size = this.picture): void {
    const { header } = this;
    const longest = Math.max(width, height);
    const hasGrown = width * height > 2 * header.width * header.height ||
      longest > 2 * Math.max(header.width, header.height);
    if (!hasGrown || longest <= LONGEST_SIDE) return;
    const message =
      `A side may be at most ${MAX_SIDE} pixels, but the URL asks for ${width} × ${height}`;
    throw new GlideError("INVALID_OPTION", message);
  }
}

/** The 400 for an option that turns out not to suit the source. */
export function unsuitable(option: string, complaint: string): GlideError {
  return new GlideError("INVALID_OPTION", `"${option}" ${complaint}`);
}
