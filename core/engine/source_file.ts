import { GlideError } from "../error.ts";
import type { Job } from "./job.ts";
import type { Source } from "./plan.ts";
import type { SourceData } from "./source_reader.ts";

/** The result type of `asFile`: the path of the source's bytes, which are not decoded. */
export abstract class SourceFile {}

/** The source's own file, or else the one in the data cache. */
export async function sourceFileOf(
  job: Job,
  { key, fetcher }: Source,
  found: SourceData,
): Promise<string> {
  if (fetcher?.path !== undefined && found.dataSource === "local") return fetcher.path;
  if (job.strategy.readsData) {
    found.keep(true);
    const path = await job.services.caches.disk?.path(key.entry("data"));
    if (path !== undefined) return path;
  }
  throw new GlideError(
    "INVALID_OPTION",
    "asFile() answers with the source's file in the disk cache, but it could not be kept there; " +
      'it needs a writable disk cache with room for it, and the strategy "automatic", "all" or "data"',
  );
}
