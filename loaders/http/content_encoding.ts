import process from "node:process";
import type { Transform } from "node:stream";
import { GlideError } from "../../core/error.ts";
import { checkLimit, type Limits } from "../../core/limits.ts";

type Chunks = AsyncIterable<Uint8Array>;

/** Others, such as "identity" or a misplaced "utf-8", are ignored, as browsers ignore them. */
const CODINGS = ["gzip", "x-gzip", "deflate", "br", "zstd"];
const MAX_LAYERS = 3;

/** Decompresses a body by its Content-Encoding as it is read. Undefined if it has none. */
export function unpack(body: Chunks, contentEncoding: string, limits: Limits): Chunks | undefined {
  const layers = contentEncoding.toLowerCase().split(/\s*,\s*/).filter((c) => CODINGS.includes(c));
  if (layers.length > MAX_LAYERS) {
    throw new GlideError("CORRUPT_IMAGE", `the origin packed the body ${layers.length} times over`);
  }
  if (layers.length === 0) return undefined;
  return layers.reduceRight((packed, coding) => unpackLayer(packed, coding, limits), body);
}

async function* unpackLayer(body: Chunks, coding: string, limits: Limits): Chunks {
  const chunks = body[Symbol.asyncIterator]();
  const first = await chunks.next();
  const unpacker = unpackerFor(coding, first.value ?? []);
  let failure: { error: unknown } | undefined;
  const feed = async () => {
    for (let next = first, length = 0; !next.done; next = await chunks.next()) {
      checkLimit(limits, "maxSourceBytes", "the source", length += next.value.length);
      await new Promise((resolve) => unpacker.write(next.value, resolve));
      if (unpacker.destroyed) return void await chunks.return?.();
    }
    unpacker.end();
  };
  feed().catch((error) => {
    failure = { error };
    unpacker.destroy(error);
  });
  try {
    yield* unpacker;
  } catch (error) {
    throw failure ? failure.error : new GlideError(
      "CORRUPT_IMAGE",
      `the body is not the ${coding} data that the origin's Content-Encoding says it is`,
      { causes: [error] },
    );
  }
}

function unpackerFor(coding: string, [a, b]: Iterable<number>): Transform {
  const zlib = process.getBuiltinModule("node:zlib");
  // Some servers send "deflate" without its zlib header.
  const hasZlibHeader = (a & 15) === 8 && (b === undefined || (a * 256 + b) % 31 === 0);
  const create = {
    br: zlib.createBrotliDecompress,
    zstd: zlib.createZstdDecompress,
    deflate: hasZlibHeader ? zlib.createInflate : zlib.createInflateRaw,
  }[coding] ?? zlib.createGunzip;
  return create({ chunkSize: 2 ** 16 });
}
