import { Buffer } from "node:buffer";
import type { Canvas, Failure, PageJob, PageReply } from "./page_job.ts";
import { allocate, type Pdfium } from "./pdfium.ts";

// From PDFium's headers.
const ERROR = { password: 4, security: 5 };
const OBJECT = { image: 3, form: 5 };
const RENDER = { annotations: 0x01, rgbaOrder: 0x10 };
const FOUR_CHANNELS = 4;
const FORM_INFO = { bytes: 256, version: 1 };

/** Measures or draws a page. It frees nothing, so `pdfium` must be reset after it. */
export function readPage(pdfium: Pdfium, { file, number, canvas }: PageJob): PageReply {
  if (isCutShort(file)) return damaged("is cut short");
  const address = allocate(pdfium, file.length);
  pdfium.HEAPU8.set(file, address);
  const document = pdfium._FPDF_LoadMemDocument(address, file.length, 0);
  if (!document) return explain(pdfium._FPDF_GetLastError());

  const pages = pdfium._FPDF_GetPageCount(document);
  if (pages < 1) return damaged("has no pages");
  if (number > pages) {
    const count = pages === 1 ? "1 page" : `${pages} pages`;
    const message = `there is no page ${number}, because the PDF has ${count}`;
    return { code: "INVALID_OPTION", message };
  }
  const page = pdfium._FPDF_LoadPage(document, number - 1);
  const [width, height] = [pdfium._FPDF_GetPageWidthF(page), pdfium._FPDF_GetPageHeightF(page)];
  const hasSize = [width, height].every((side) => side > 0 && side < Infinity);
  if (!page || !hasSize) return damaged(`is damaged at page ${number}`);
  return canvas
    ? { data: draw(pdfium, document, page, canvas) }
    : { width, height, pages, imagePixels: largestImage(pdfium, page) };
}

/** Whether an object follows the last trailer. PDFium would draw such a file with parts missing. */
function isCutShort({ buffer, byteOffset, length }: Uint8Array): boolean {
  const file = Buffer.from(buffer, byteOffset, length);
  const ends = ["%%EOF", "startxref", "trailer"];
  // The first is enough for a sound file, which saves searching all of it for the others.
  return ends.every((word) => {
    const end = file.lastIndexOf(word);
    return end < 0 || file.includes(" 0 obj", end);
  });
}

function explain(error: number): Failure {
  if (error !== ERROR.password && error !== ERROR.security) return damaged("is damaged");
  const lock = error === ERROR.password ? "needs a password" : "has an unknown kind of encryption";
  return { code: "UNSUPPORTED_FORMAT", message: `the PDF ${lock}; save a copy without it` };
}

function damaged(how: string): Failure {
  return { code: "CORRUPT_IMAGE", message: `the PDF ${how}; download or export it again` };
}

/** The pixels of the largest picture on a page, by its stated size. */
function largestImage(pdfium: Pdfium, page: number): number {
  const size = allocate(pdfium, 8);
  const largestOf = (parent: number, kind: "Page" | "FormObj"): number => {
    let largest = 0;
    for (let index = pdfium[`_FPDF${kind}_CountObjects`](parent) - 1; index >= 0; index--) {
      largest = Math.max(largest, pixelsOf(pdfium[`_FPDF${kind}_GetObject`](parent, index)));
    }
    return largest;
  };
  const pixelsOf = (object: number): number => {
    const type = pdfium._FPDFPageObj_GetType(object);
    if (type === OBJECT.form) return largestOf(object, "FormObj");
    if (type !== OBJECT.image) return 0;
    const isKnown = pdfium._FPDFImageObj_GetImagePixelSize(object, size, size + 4);
    return isKnown ? pdfium.HEAP32[size / 4] * pdfium.HEAP32[size / 4 + 1] : 0;
  };
  return largestOf(page, "Page");
}

function draw(pdfium: Pdfium, document: number, page: number, canvas: Canvas): Uint8Array {
  const { width, height, place } = canvas;
  const length = 4 * width * height;
  const pixels = allocate(pdfium, length);
  pdfium.HEAPU8.fill(255, pixels, pixels + length);
  const bitmap = pdfium._FPDFBitmap_CreateEx(width, height, FOUR_CHANNELS, pixels, 4 * width);
  if (!bitmap) throw new RangeError(`PDFium cannot draw ${width} × ${height} pixels`);

  // Form fields are drawn by an environment of their own. It gets no callbacks, so it can do no more.
  const info = allocate(pdfium, FORM_INFO.bytes);
  pdfium.HEAPU8.fill(0, info, info + FORM_INFO.bytes)[info] = FORM_INFO.version;
  const form = pdfium._FPDFDOC_InitFormFillEnvironment(document, info);
  pdfium._FORM_OnAfterLoadPage(page, form);

  const flags = RENDER.annotations | RENDER.rgbaOrder;
  const args = [bitmap, page, place.left, place.top, place.width, place.height, 0, flags];
  pdfium._FPDF_RenderPageBitmap(...args);
  pdfium._FPDF_FFLDraw(form, ...args);
  return pdfium.HEAPU8.slice(pixels, pixels + length);
}
