export type { DownsampleStrategy } from "./core/picture/downsample.ts";
export type { EncoderOptions } from "./core/picture/encoder_options.ts";
export { Picture } from "./core/picture/picture.ts";
export type { PictureHeader, PixelRequest, PixelSource } from "./core/picture/picture.ts";
export type { Rectangle } from "./core/picture/rectangle.ts";
export { rotate } from "./core/picture/rotate.ts";
export type { Transformation } from "./core/picture/transformation.ts";
export { cover } from "./decoders/transformations/cover.ts";
export { mapBitmap, mapSharp } from "./decoders/transformations/custom.ts";
export { blur, greyscale, sharpen, tint } from "./decoders/transformations/filters.ts";
export {
  contain,
  crop,
  fill,
  flip,
  pad,
  roundedCorners,
} from "./decoders/transformations/geometry.ts";
export type { FocalPoint, Gravity } from "./decoders/transformations/gravity.ts";
export { overlay, type OverlayOptions } from "./decoders/transformations/overlay.ts";
export { trim } from "./decoders/transformations/trim.ts";
