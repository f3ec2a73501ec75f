import "./core/platform.ts"; // First, so that an older Node is told what it needs.

export type { DownsampleStrategy } from "./core/picture/downsample.ts";
export type { EncoderOptions } from "./core/picture/encoder_options.ts";
export type { FormatChoice } from "./core/picture/format_choice.ts";
export { Picture } from "./core/picture/picture.ts";
export type {
  EmbeddedMetadata,
  OriginalFile,
  PictureHeader,
  PixelRequest,
  PixelSource,
  StoredColours,
} from "./core/picture/picture.ts";
export type { Rectangle } from "./core/picture/rectangle.ts";
export { rotate } from "./core/picture/rotate.ts";
export type { Transformation } from "./core/picture/transformation.ts";
export {
  brightness,
  contrast,
  flatten,
  hue,
  linear,
  negate,
  saturation,
} from "./render/transformations/colours.ts";
export { cover } from "./render/transformations/cover.ts";
export { mapBitmap, mapSharp } from "./render/transformations/custom.ts";
export { blur, greyscale, pixelate, sharpen, tint } from "./render/transformations/filters.ts";
export {
  contain,
  crop,
  fill,
  flip,
  pad,
  roundedCorners,
} from "./render/transformations/reshape.ts";
export type { FocalPoint, Gravity } from "./render/transformations/gravity.ts";
export { overlay, type OverlayOptions } from "./render/transformations/overlay.ts";
export { text, type TextOptions } from "./render/transformations/text.ts";
export { trim } from "./render/transformations/trim.ts";
export { type BorderOptions, contentBounds } from "./render/content_bounds.ts";
export { forEachRow } from "./render/in_slices.ts";
export { drawLayer, type LayerPlaces, loadLayer } from "./render/layers.ts";
export { runProgram, runRoutine } from "./core/executor/run.ts";
export { runSharp } from "./render/sharp/run_sharp.ts";
export { encodeWithSharp } from "./encoders/rendered_image.ts";
export type {
  ComputeOptions,
  Cost,
  Program,
  ProgramResult,
  Routine,
} from "./core/executor/routine.ts";
export type {
  EncodeSettings,
  FormatCapacity,
  ImageFormat,
  ImageTraits,
  LossyScale,
  OptionRule,
  RenderedImage,
  ScoreCurve,
} from "./core/registry/format.ts";
export { Glide } from "./glide.ts";
export type { CacheStore, EntryKey, StoredEntry } from "./core/cache/cache_store.ts";
export { DiskStore, type DiskStoreOptions } from "./stores/disk.ts";
export type { MemoryCategory } from "./core/cache/caches.ts";
export type { Freshness } from "./core/cache/freshness.ts";
export type { LoadResult, Timings } from "./core/engine/load.ts";
export type { EventBase, GlideEvent, Stage } from "./core/events.ts";
export type { LogLevel } from "./core/log.ts";
export type { CacheStats, GlideStats, QueueStats } from "./core/stats.ts";
export { type ErrorCode, GlideError, type GlideErrorOptions, type Outage } from "./core/error.ts";
export type { Concurrency, Limits } from "./core/limits.ts";
export type {
  DataSource,
  DiskCacheStrategy,
  LoadOptions,
  Priority,
  Progress,
  Timeouts,
} from "./core/options.ts";
export type {
  DecodeContext,
  Decoder,
  Encoded,
  Encoder,
  Intermediates,
  Transcoder,
} from "./core/registry/codecs.ts";
export { Fetched } from "./core/registry/model_loader.ts";
export type {
  Class,
  DataFetcher,
  FetchContext,
  Instance,
  LoadData,
  Loaders,
  ModelLoader,
  ModelLoaderFactory,
} from "./core/registry/model_loader.ts";
export type { OwnerResolver, Plugin, Registry } from "./core/registry/registry.ts";
export type {
  ConnectivityProbe,
  MemoryPressureSource,
  TrimLevel,
} from "./core/registry/signals.ts";
export { FileTarget } from "./core/request/file_target.ts";
export { Lifecycle } from "./core/request/lifecycle.ts";
export type {
  LifecycleListener,
  LifecycleOptions,
  LifecycleState,
} from "./core/request/lifecycle.ts";
export type { OptionsBuilder } from "./core/request/options_builder.ts";
export type { ManagerOptions } from "./core/request/owner.ts";
export type {
  OptionsSource,
  RequestBuilder,
  SubmitOptions,
} from "./core/request/request_builder.ts";
export type { RequestManager } from "./core/request/request_manager.ts";
export type { RequestListener, ResourceInfo, ScaleType, Target } from "./core/request/target.ts";
export { crossFade, type Transition } from "./core/request/transition.ts";
export {
  Animation,
  Bitmap,
  type ColourSpace,
  EncodedImage,
  ImageMetadata,
  type OutputFormat,
  ThumbHash,
} from "./core/results.ts";
export type { GlideOptions } from "./core/settings.ts";
export { type Size, SIZE_ORIGINAL } from "./core/size.ts";
export { GlideUrl, type GlideUrlOptions, type HeaderValue } from "./loaders/glide_url.ts";
export { SourceRules, type SourceRulesOptions } from "./loaders/source_rules.ts";
