import { Buffer } from "node:buffer";
import { type Decoder, GlideError, Picture, type Size } from "../../mod.ts";
import { PdfPage } from "./pdf_page.ts";

/** Viewers look for the header in this many bytes, since some servers put junk before it. */
const HEADER_BYTES = 1024;
/** A page is measured in points, 72 to the inch. Its natural size has 96 to the inch, as CSS does. */
const PIXELS_PER_POINT = 96 / 72;
/** The longest side of a natural size. A page may be metres wide. */
const LONGEST_SIDE = 4096;

/** Reads the page of a PDF that `options.page` names. */
export const pdfDecoder: Decoder<Uint8Array> = {
  handles: (bytes) => Buffer.from(bytes.subarray(0, HEADER_BYTES + 5)).includes("%PDF-"),

  async decode(bytes, context) {
    const { allowPdf, page: number = 1 } = context.options;
    if (allowPdf === false) {
      const message = "it is a PDF, and PDFs are not allowed; allowPdf (--allow-pdf) allows them";
      throw new GlideError("UNSUPPORTED_FORMAT", message);
    }
    const page = await PdfPage.open(bytes, number, context);
    const exactSize = naturalSize(page.info);
    const header = {
      width: Math.max(1, Math.round(exactSize.width)),
      height: Math.max(1, Math.round(exactSize.height)),
      exactSize,
      format: "pdf",
      drawing: true,
      page: number,
      frames: page.info.pages,
      animated: false,
      hasAlpha: false,
    };
    return new Picture(header, page);
  },
};

function naturalSize({ width, height }: Size): Size {
  const scale = Math.min(PIXELS_PER_POINT, LONGEST_SIDE / Math.max(width, height));
  return { width: width * scale, height: height * scale };
}
