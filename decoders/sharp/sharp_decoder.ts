import type { Decoder } from "../../core/registry/codecs.ts";
import { isCutShort } from "../common/cut_short.ts";
import { plainJpegHeader } from "../jpeg/plain_header.ts";
import { sniff } from "../sniff.ts";
import { blamingFile, openFile } from "../../render/sharp/open.ts";
import { PICTURE_OF } from "./picture_of.ts";

/** Reads the formats of pixels that sharp is built with. */
export const sharpDecoder: Required<Decoder<Uint8Array>> = {
  handles: (bytes) => (sniff(bytes) ?? "") in PICTURE_OF,
  decode(bytes, context) {
    const format = sniff(bytes)!;
    return blamingFile(format, async () => {
      if (isCutShort(bytes, format)) throw new Error("its pixels end early");
      const plain = format === "jpeg" && !context.options.keepMetadata
        ? plainJpegHeader(bytes)
        : undefined;
      // Sizes that wait for one header go on together, and so can share the decode.
      const metadata = plain ??
        await context.share("sharp:header", () => openFile(bytes).metadata());
      return PICTURE_OF[format](bytes, metadata, context);
    });
  },
};
