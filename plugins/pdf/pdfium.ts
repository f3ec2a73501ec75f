/** Kept out of the `import()` call, so that no tool fetches or bundles this optional package. */
const LIBRARY = "@hyzyla/pdfium";

type FunctionName =
  | `FPDF_${"InitLibrary" | "LoadMemDocument" | "GetLastError" | "GetPageCount" | "LoadPage"}`
  | `FPDF_${"GetPageWidthF" | "GetPageHeightF" | "RenderPageBitmap" | "FFLDraw"}`
  | `FPDF${"Page" | "FormObj"}_${"CountObjects" | "GetObject"}`
  | "FPDFPageObj_GetType"
  | "FPDFImageObj_GetImagePixelSize"
  | "FPDFBitmap_CreateEx"
  | "FPDFDOC_InitFormFillEnvironment"
  | "FORM_OnAfterLoadPage";

/** PDFium's C interface. The package's own classes cannot draw a part of a page. */
export type Pdfium = Record<`_${FunctionName}`, (...args: number[]) => number> & {
  /** Views of its memory, which are replaced when that grows. */
  readonly HEAPU8: Uint8Array;
  readonly HEAP32: Int32Array;
  readonly wasmExports: { malloc(bytes: number): number };
};

/**
 * Loads PDFium, and gives a function that returns it with its memory as it was at the start. So no
 * font, cache or stray byte of one document can reach the next, and nothing needs to be freed.
 */
export async function loadPdfium(): Promise<() => Pdfium> {
  const { PDFiumModule } = await import(LIBRARY).catch((cause) => {
    throw new Error(`it needs ${LIBRARY}: run "npm install ${LIBRARY}"`, { cause });
  });
  const pdfium: Pdfium = await PDFiumModule();
  pdfium._FPDF_InitLibrary();
  // Restoring this is quicker than a new instance, whose memory would also linger as garbage.
  const start = pdfium.HEAPU8.slice(0, 4 * (pdfium.HEAP32.findLastIndex(Boolean) + 1));
  return () => {
    pdfium.HEAPU8.fill(0, start.length).set(start);
    return pdfium;
  };
}

/** The address of `bytes` of PDFium's memory, which may hold anything. */
export function allocate(pdfium: Pdfium, bytes: number): number {
  const address = bytes < 2 ** 31 ? pdfium.wasmExports.malloc(bytes) : 0;
  if (!address) throw new RangeError(`PDFium has no room for ${bytes} bytes`);
  return address;
}
