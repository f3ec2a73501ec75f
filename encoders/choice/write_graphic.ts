import type { ImageFormat } from "../../core/registry/format.ts";
import { type Raster, toRaster } from "../../render/raster.ts";
import { openFile } from "../../render/sharp/open.ts";
import { type Draft, type Encoding, type Rendering, smallest } from "./draft.ts";
import type { Graphic } from "./survey.ts";

/** Lossy WebP has no full chroma, so coloured text is worth this many times its bytes. */
const PRICE_OF_COLOUR = 2.5;
/** Less than this is no reason to leave the format that the request likes best. */
const MIN_SAVING = 1024;
/** The quickest lossless WebP is seldom more than this many times a careful near-lossless one. */
const QUICK_TO_CAREFUL = 2.8;

/**
 * Writes a screenshot, a chart or a logo: with crisp pixels where that is smaller or the only way
 * to keep its colours, and otherwise as `writeLossy` does.
 */
export async function writeGraphic(
  rendering: Rendering,
  format: ImageFormat,
  { needsChroma, hasColouredLines, isMostlyLines }: Graphic,
  writeLossy: (encoding: Encoding) => Promise<Draft>,
): Promise<Draft> {
  const { alternatives, context: { options } } = rendering;
  const lossy = (format: ImageFormat) =>
    writeLossy({ ...rendering.encodingFor(format), ...needsChroma && { fullChroma: true } });
  const usual = await lossy(format);
  // A number for a named format asks for that encoder, at that number.
  const isNumbered = options.quality !== undefined && alternatives.length === 0;
  if (isNumbered) return usual;

  const isDull = hasColouredLines && format.name === "webp";
  const budget = (other: ImageFormat) =>
    isDull
      ? usual.bytes.length * PRICE_OF_COLOUR
      : usual.bytes.length - (other === format ? 0 : MIN_SAVING);
  const affordable = (draft?: Draft) =>
    draft && draft.bytes.length < budget(draft.encoding.format) ? draft : undefined;
  const [webp, png, jpeg] = ["webp", "png", "jpeg"]
    .map((wanted) => alternatives.find(({ name }) => name === wanted));
  const crispWebp = format.name === "webp" ? format : webp;
  const crisp = crispWebp
    ? await writeCrisp(rendering, crispWebp, budget(crispWebp))
    : png && await writePalette(rendering, png, budget(png));
  const triesJpeg = isDull && isMostlyLines && jpeg;
  return affordable(crisp) ?? affordable(triesJpeg ? await lossy(jpeg) : undefined) ?? usual;
}

async function writeCrisp(
  rendering: Rendering,
  format: ImageFormat,
  budget: number,
): Promise<Draft | undefined> {
  if (budget <= 0) return undefined;
  // What has a photo in it is slow to code carefully, and in vain.
  const quick = await rendering.write({ format, quick: true });
  if (quick.bytes.length > budget * QUICK_TO_CAREFUL) return undefined;
  // Rounding makes letters unlike each other, which can cost more than it saves.
  const exact = rendering.isOwnSize ? await rendering.write({ format }) : undefined;
  return smallest(quick, exact, await rendering.write({ format, nearLossless: true }));
}

async function writePalette(
  rendering: Rendering,
  format: ImageFormat,
  budget: number,
): Promise<Draft | undefined> {
  if (budget <= 0) return undefined;
  const draft = await rendering.write({ format, colours: 256 });
  if (draft.bytes.length >= budget) return undefined;
  const { raster } = rendering;
  const image = openFile(draft.bytes, { ignoreIcc: true });
  const hasAlpha = raster.data.length === 4 * raster.width * raster.height;
  const shown = await toRaster(hasAlpha ? image.ensureAlpha() : image.removeAlpha());
  return hasBands(raster, shown) ? undefined : draft;
}

const BAND_SAMPLES = 8192;
/** An error of more levels than this shows where the picture is smooth. */
const VISIBLE_ERROR = 4;
const MAX_SHARE_IN_BANDS = 0.01;

/** Whether a palette has turned gradients into bands, or missed a colour. */
function hasBands({ data, width, height }: Raster, { data: shown }: Raster): boolean {
  const channels = data.length / (width * height);
  const distance = (at: number, other: Uint8Array, there: number) => {
    let most = 0;
    for (let channel = 0; channel < 3; channel++) {
      most = Math.max(most, Math.abs(data[at + channel] - other[there + channel]));
    }
    if (channels === 3) return most;
    return Math.max(most * data[at + 3] / 255, Math.abs(data[at + 3] - other[there + 3]));
  };
  let wrong = 0;
  for (let sample = 0; sample < BAND_SAMPLES; sample++) {
    const at = Math.floor(sample * 0.6180339887 % 1 * (width * height - 1)) * channels;
    // An edge hides an error as large as itself.
    if (distance(at, shown, at) > VISIBLE_ERROR + distance(at, data, at + channels)) wrong++;
  }
  return wrong > MAX_SHARE_IN_BANDS * BAND_SAMPLES;
}
