import type { Sharp } from "sharp";
import { sameSize } from "../core/picture/rectangle.ts";
import type { Size } from "../core/size.ts";
import { averageBlocks } from "./average_blocks.ts";
import { applyEffects } from "./effects.ts";
import { type Geometry, orientedWindow, withInput } from "./pass_geometry.ts";
import type { Pass } from "./plan_passes.ts";
import { openRaster, toRaster } from "./raster.ts";
import { resize } from "./resize.ts";
import { withRoundedEdges } from "./round_edges.ts";
import { sharpenWithAlpha } from "./sharpen_alpha.ts";
import { inSrgb } from "./to_srgb.ts";
import { orient } from "./upright.ts";

/**
 * Runs all passes but the last on `image`, which is of `size`, and returns the last to be run.
 * `roundsEdges` spends one more pipeline on the last bit of the colours that are partly clear.
 */
export async function runPasses(
  image: Sharp,
  size: Size,
  passes: readonly Pass[],
  roundsEdges = false,
): Promise<Sharp> {
  const [{ geometry, effects, output }, ...rest] = passes;
  const [first] = effects;
  const sharpensAlpha = first?.kind === "sharpen" && (await image.metadata()).hasAlpha;
  const fitted = withInput(geometry, size);
  applyGeometry(image, fitted);
  if ((sharpensAlpha || (roundsEdges && !first)) && !sameSize(fitted.scale, fitted.region)) {
    image = await withRoundedEdges(image);
  }
  if (sharpensAlpha) image = await sharpenWithAlpha(image, first.sigma);
  const left = [];
  for (const step of sharpensAlpha ? effects.slice(1) : effects) {
    left.push(step.kind === "overlay" ? { ...step, bitmap: await inSrgb(step.bitmap) } : step);
  }
  applyEffects(image, left, output);
  const last = effects.at(-1);
  if (rest.length === 0 && last?.kind !== "pixelate") return image;
  const raster = await toRaster(image);
  if (last?.kind === "pixelate") await averageBlocks(raster, last.side);
  return rest.length === 0 ? openRaster(raster) : runPasses(openRaster(raster), raster, rest);
}

// The order of these calls matters: it is what tells sharp to turn after it has shrunk.
function applyGeometry(image: Sharp, geometry: Geometry): Sharp {
  const { input, region, scale, window } = geometry;
  const isWindowed = !sameSize(window, scale);
  if (!sameSize(region, input)) image.extract(region);
  if (isWindowed || !sameSize(scale, region)) resize(image, region, scale);
  orient(image, geometry.orientation);
  return isWindowed ? image.extract(orientedWindow(geometry)) : image;
}
