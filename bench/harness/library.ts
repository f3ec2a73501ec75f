import { setTimeout } from "node:timers/promises";
import type { DataSource, EncodedImage, Glide, RequestBuilder } from "../../mod.ts";

/** Loads a picture, and throws unless it came from the layer that is being measured. */
export async function loadFrom(
  layer: DataSource,
  builder: RequestBuilder<EncodedImage>,
): Promise<EncodedImage> {
  const { resource, dataSource } = await builder.execute();
  if (dataSource !== layer) throw new Error(`a load came from ${dataSource}, not from ${layer}`);
  return resource;
}

/** Waits for the disk cache's writes, so that they do not slow what is timed next. */
export async function written(glide: Glide): Promise<void> {
  while (glide.stats().diskCache.pendingWrites) await setTimeout(1);
}
