import type { Metadata } from "sharp";
import type { DecodeContext, Decoder } from "../../core/registry/codecs.ts";
import { isCutShort } from "../common/cut_short.ts";
import { sniff } from "../sniff.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { PICTURE_OF } from "./picture_of.ts";

/** Reads the formats of pixels that sharp is built with, but for JPEG. */
export const sharpDecoder: Required<Decoder<Uint8Array>> = {
  handles: (bytes) => (sniff(bytes) ?? "") in PICTURE_OF,
  decode(bytes, context) {
    const format = sniff(bytes)!;
    return blamingFile(format, async () => {
      if (isCutShort(bytes, format)) throw new Error("its pixels end early");
      return PICTURE_OF[format](bytes, await readHeader(bytes, context));
    });
  },
};

/** What sharp says of a file. Sizes that wait for one header go on together, and so can share the decode. */
export function readHeader(bytes: Uint8Array, context: DecodeContext): Promise<Metadata> {
  return context.share("sharp:header", () => openFile(bytes).metadata());
}
