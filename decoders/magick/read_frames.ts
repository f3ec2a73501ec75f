import {
  ColorProfile,
  ColorSpace,
  type IMagickImage,
  MagickImageCollection,
  MagickReadSettings,
  Orientation,
  ResourceLimits,
} from "@imagemagick/magick-wasm";
import { type Cicp, srgbConverter } from "../common/cicp.ts";
import type { Frame, Job, PixelJob } from "./job.ts";

const MEMORY_FOR_ANY_JOB = 32 * 2 ** 20;
const MEMORY_FOR_A_PIXEL = 24;

/** Does one job with ImageMagick. It blocks, so it belongs in the Worker. */
export function readFrames({ coder, bytes, frames, pixels }: Job): Frame[] {
  // Pixels that no header declared find no memory, and cannot spill to the in-memory "disk".
  const memory = MEMORY_FOR_ANY_JOB + MEMORY_FOR_A_PIXEL * (pixels?.count ?? 0);
  ResourceLimits.memory = BigInt(Math.min(memory, 2 ** 32 - 1));
  ResourceLimits.disk = 0n;
  const settings = new MagickReadSettings({ format: coder, frameIndex: 0, frameCount: frames });
  settings.setDefine("bmp:ignore-filesize", "true");
  const images = MagickImageCollection.create();
  try {
    if (pixels) images.read(bytes, settings);
    else images.ping(bytes, settings);
    const wanted = [...images].slice(0, frames);
    if (!pixels) return wanted.map((image) => describe(image, new Uint8Array()));
    // Only the first frame of an animation carries its profile.
    const icc = pixels.appearance.icc ?? profileOf(wanted[0], "icc");
    return wanted.map((image) => render(image, pixels, icc));
  } finally {
    images.dispose();
  }
}

function describe(image: IMagickImage, data: Uint8Array): Frame {
  const turned = image.orientation >= Orientation.LeftTop;
  return {
    width: turned ? image.height : image.width,
    height: turned ? image.width : image.height,
    hasAlpha: image.hasAlpha,
    needsProfile: image.colorSpace === ColorSpace.CMYK && !image.hasProfile("icc"),
    delay: Math.round(1000 * image.animationDelay / (image.animationTicksPerSecond || 100)),
    loop: image.animationIterations,
    data,
    exif: profileOf(image, "exif"),
    xmp: profileOf(image, "xmp"),
  };
}

function render(image: IMagickImage, job: PixelJob, icc: Uint8Array | undefined): Frame {
  const { orientation, premultiplied, cicp = cicpOf(image) } = job.appearance;
  if (premultiplied && image.hasAlpha) unpremultiply(image);
  if (orientation) image.orientation = orientation as Orientation;
  if (image.orientation > Orientation.TopLeft) image.autoOrient();
  const converted = icc !== undefined && applyProfile(image, icc, job.srgbProfile);
  if (image.colorSpace !== ColorSpace.sRGB) image.colorSpace = ColorSpace.sRGB;
  const data = rgbaOf(image);
  if (cicp && !converted) srgbConverter(cicp)?.(data);
  return describe(image, data);
}

function unpremultiply(image: IMagickImage): void {
  const { width, height, channelCount } = image;
  image.getPixels((pixels) => {
    const values = pixels.getArea(0, 0, width, height).slice();
    for (let alpha = channelCount - 1; alpha < values.length; alpha += channelCount) {
      for (let at = alpha - channelCount + 1; at < alpha && values[alpha] > 0; at++) {
        values[at] = Math.min(255, values[at] * 255 / values[alpha] + 0.5);
      }
    }
    pixels.setArea(0, 0, width, height, values);
  });
}

/** Like a browser, this passes over a profile that is damaged or is for other channels. */
function applyProfile(image: IMagickImage, profile: Uint8Array, srgb: Uint8Array): boolean {
  try {
    image.removeProfile("icc");
    image.setProfile("icc", profile);
    return image.transformColorSpace(new ColorProfile(srgb));
  } catch {
    return false;
  }
}

/** A copy, since the library hands out a view of memory that it will use again. */
function profileOf(image: IMagickImage | undefined, name: string): Uint8Array | undefined {
  return image?.getProfile(name)?.data.slice();
}

function cicpOf(image: IMagickImage): Cicp | undefined {
  const codes = image.getAttribute("heic:cicp")?.split("/").map(Number);
  return codes && { primaries: codes[0], transfer: codes[1] };
}

function rgbaOf(image: IMagickImage): Uint8Array {
  const { width, height } = image;
  return image.getPixels((pixels) => {
    if (image.channelCount !== 3 || image.hasAlpha) {
      return pixels.toByteArray(0, 0, width, height, "RGBA")!;
    }
    // A photo's case, and several times faster than the general export.
    const rgb = pixels.getReadOnlyArea(0, 0, width, height);
    const rgba = new Uint8Array(width * height * 4);
    for (let from = 0, to = 0; to < rgba.length;) {
      rgba[to++] = rgb[from++];
      rgba[to++] = rgb[from++];
      rgba[to++] = rgb[from++];
      rgba[to++] = 255;
    }
    return rgba;
  });
}
