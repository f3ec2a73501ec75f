import type { Metadata } from "sharp";
import { Picture } from "../../core/picture/picture.ts";
import type { DecodeContext, Decoder } from "../../core/registry/codecs.ts";
import { blamingFile } from "../../render/sharp/open.ts";
import { readHeader } from "../sharp/sharp_decoder.ts";
import { SharpSource } from "../sharp/sharp_source.ts";
import { sniff } from "../sniff.ts";
import { JpegSource } from "./jpeg_source.ts";
import { lacksEndMarker, withEndMarker } from "./missing_end.ts";
import { plainJpegHeader } from "./plain_header.ts";
import { isRareFrame, MARKER, readSegments } from "./segments.ts";

/** Reads JPEG: with our own kernel where that is quicker, and otherwise with sharp's libjpeg. */
export const jpegDecoder: Decoder<Uint8Array> = {
  handles: (bytes) => sniff(bytes) === "jpeg",
  decode: (bytes, context) =>
    blamingFile("jpeg", async () => {
      const plain = context.options.keepMetadata ? undefined : plainJpegHeader(bytes);
      const source = await sourceOf(bytes, plain ?? await readHeader(bytes, context), context);
      return new Picture(source.header, source);
    }),
};

async function sourceOf(
  bytes: Uint8Array,
  metadata: Metadata,
  context: DecodeContext,
): Promise<SharpSource> {
  const ended = lacksEndMarker(bytes) &&
    await context.share("jpeg:ended", () => withEndMarker(bytes));
  if (ended) return new SharpSource(ended, "jpeg", metadata, { withheld: true, strict: true });
  const rare = readSegments(bytes, "header").find(isRareFrame);
  // Asked to shrink a lossless picture, libjpeg gives its corner.
  const pipelineSpace = rare?.marker === MARKER.losslessFrame ? metadata.space : undefined;
  return JpegSource.of(bytes, metadata) ??
    new SharpSource(bytes, "jpeg", metadata, { pipelineSpace, withheld: !!rare });
}
