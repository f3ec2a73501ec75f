import sharp, { type Sharp, type SharpOptions } from "sharp";
import { GlideError, messageOf } from "../../core/error.ts";
import { damaged, interrupted, isShortage, unreadable } from "../../core/picture/damage.ts";

/** A pipeline that reads a file. Glide checks its own limits, so sharp's is off. */
export function openFile(bytes: Uint8Array, options?: SharpOptions): Sharp {
  // "error" lets the harmless quirks of real JPEGs pass, but not truncation.
  return sharp(bytes, { failOn: "error", limitInputPixels: false, ...options });
}

/** The result of `work`, which reads a file of `format`, or else `CORRUPT_IMAGE`. */
export async function blamingFile<T>(format: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof GlideError) throw error;
    const detail = messageOf(error).split("\n")[0];
    if (isShortage(detail)) throw interrupted(detail, error);
    throw (/not (configured|implemented)/.test(detail) ? unreadable : damaged)(
      format,
      detail,
      error,
    );
  }
}
