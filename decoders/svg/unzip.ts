import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { checkLimit } from "../../core/limits.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";

/** The SVG in a gzipped file. Unpacking stops at the limit for sources. */
export function unzip(svgz: Uint8Array, context: DecodeContext): Promise<Uint8Array> {
  const { limits } = context;
  const maxOutputLength = Math.min(limits.maxSourceBytes, 2 ** 31 - 1);
  // Text seldom shrinks to less than a twentieth.
  return context.compute(Math.min(20 * svgz.length, maxOutputLength), async () => {
    try {
      return await promisify(gunzip)(svgz, { maxOutputLength, chunkSize: 2 ** 18 });
    } catch (error) {
      if (Object(error).code === "ERR_BUFFER_TOO_LARGE") {
        checkLimit(limits, "maxSourceBytes", "the unpacked SVG", maxOutputLength + 1);
      }
      throw error;
    }
  });
}
