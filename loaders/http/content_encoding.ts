import { promisify } from "node:util";
import { GlideError } from "../../core/error.ts";
import { checkLimit, type Limits } from "../../core/limits.ts";

/** Others, such as "identity" or a misplaced "utf-8", are ignored, as browsers ignore them. */
const CODINGS = ["gzip", "x-gzip", "deflate", "br", "zstd"];
const MAX_LAYERS = 3;

/** Undoes a Content-Encoding, and never makes more bytes than the limit allows. */
export async function unpack(
  body: Uint8Array,
  contentEncoding: string,
  limits: Limits,
): Promise<Uint8Array> {
  const layers = contentEncoding.toLowerCase().split(/\s*,\s*/).filter((c) => CODINGS.includes(c));
  if (layers.length > MAX_LAYERS) {
    throw new GlideError("CORRUPT_IMAGE", `the origin packed the body ${layers.length} times over`);
  }
  for (const coding of layers.reverse()) body = await unpackLayer(body, coding, limits);
  return body;
}

async function unpackLayer(body: Uint8Array, coding: string, limits: Limits): Promise<Uint8Array> {
  const zlib = await import("node:zlib");
  // Some servers send "deflate" without its zlib header.
  const hasZlibHeader = (body[0] & 15) === 8 && (body[0] * 256 + body[1]) % 31 === 0;
  const method = {
    br: zlib.brotliDecompress,
    zstd: zlib.zstdDecompress,
    deflate: hasZlibHeader ? zlib.inflate : zlib.inflateRaw,
  }[coding] ?? zlib.gunzip;
  const maxOutputLength = Math.min(limits.maxSourceBytes, 2 ** 32);
  try {
    const options = { maxOutputLength, chunkSize: 2 ** 16 };
    return new Uint8Array(await promisify(method as typeof zlib.gunzip)(body, options));
  } catch (error) {
    if ((error as { code?: string }).code === "ERR_BUFFER_TOO_LARGE") {
      checkLimit(limits, "maxSourceBytes", "the unpacked source", maxOutputLength + 1);
    }
    throw new GlideError(
      "CORRUPT_IMAGE",
      `the body is not the ${coding} data that the origin's Content-Encoding says it is`,
      { causes: [error] },
    );
  }
}
