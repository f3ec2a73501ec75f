import type { SourceKey } from "../cache/keys.ts";
import { asGlideError, GlideError, hasCode, summarise } from "../error.ts";
import type { LoadOptions, RestrictedKind } from "../options.ts";
import { applyTransformations } from "../picture/apply_transformations.ts";
import type { Picture, PictureHeader } from "../picture/picture.ts";
import { classOf } from "../registry/classes.ts";
import { createContext } from "./decode_context.ts";
import { type Dependencies, isDependencyFailure } from "./dependencies.ts";
import { inStage, type Job } from "./job.ts";
import type { SourceData } from "./source_tasks.ts";

/** A result, or else why no decoder led to one, and whether any had read the header. */
export type Rendered =
  | { readonly resource: unknown; readonly kinds: RestrictedKind[] }
  | { readonly failure: GlideError; readonly wasRead: boolean };

/**
 * Decodes, transforms and encodes a source's data. Pixels are decoded as they are rendered, so damage
 * can show in any of the three, and the next decoder then gets its turn. Any other failure is
 * thrown, after a call of `onGoodData` if the data was not its cause.
 */
export async function renderSource(
  job: Job,
  key: SourceKey,
  source: SourceData,
  dependencies: Dependencies,
  onGoodData: () => void,
): Promise<Rendered> {
  const { plan: { type, options }, task, services: { parts, scheduler, counts } } = job;
  const { data } = source;
  const context = createContext(job, key, source, dependencies);
  const decoders = parts.decoders.matching(classOf(data));
  const errors: GlideError[] = [];
  let wasRead = false;

  async function decode(): Promise<Picture | undefined> {
    for (let decoder; (decoder = decoders.shift());) {
      if (decoder.handles && !decoder.handles(data, options)) continue;
      const picture = await decoder.decode(data, context);
      if (picture) return picture;
    }
  }

  while (decoders.length > 0) {
    let decoded: Picture | undefined;
    try {
      const picture = decoded = await inStage(job, "decode", decode);
      if (!picture) break;
      wasRead = true;
      checkPage(picture.header, options);
      const changed = await inStage(job, "transform", () => applyTransformations(picture, context));
      const resource = await inStage(job, "encode", () => context.transcode(changed, type));
      counts.renders++;
      onGoodData();
      return { resource, kinds: kindsOf(picture.header, options) };
    } catch (error) {
      if (decoded && !isDamage(error)) {
        onGoodData();
        throw error;
      }
      if (task.isReleased || hasCode(error, "LIMIT_EXCEEDED")) throw error;
      scheduler.memory.drop(task);
      errors.push(asGlideError(error, decoded ? `making the ${type.name}` : "a decoder"));
    }
  }
  // A decoder that was interrupted might have read what the others call damaged.
  const failure = errors.find((error) => hasCode(error, "OVERLOADED", "TIMEOUT")) ??
    (errors.length > 1 ? summarise(errors) : errors[0]) ??
    new GlideError(
      "UNSUPPORTED_FORMAT",
      `no decoder reads this ${classOf(data).name}; add one with registry.appendDecoder`,
    );
  return { failure, wasRead };
}

function isDamage(error: unknown): boolean {
  return !isDependencyFailure(error) &&
    (!(error instanceof GlideError) || hasCode(error, "CORRUPT_IMAGE", "UNSUPPORTED_FORMAT"));
}

function checkPage({ page = 1, format }: PictureHeader, { page: wanted = 1 }: LoadOptions): void {
  if (wanted === 1 || page === wanted) return;
  const message =
    `there is no page ${wanted}, because a ${format.toUpperCase()} is read as one page`;
  throw new GlideError("INVALID_OPTION", message);
}

function kindsOf({ video, format }: PictureHeader, { allowPdf }: LoadOptions): RestrictedKind[] {
  // A program's own PDF decoder may read one in spite of `allowPdf`, and its results stay usable.
  return video ? ["video"] : format === "pdf" && allowPdf !== false ? ["pdf"] : [];
}
