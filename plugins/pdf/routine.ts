import type { Routine } from "../../mod.ts";
import type { PageJob, PageReply } from "./page_job.ts";
import { loadPdfium } from "./pdfium.ts";
import { readPage } from "./read_page.ts";

const routine: Routine<PageJob, PageReply> = {
  module: import.meta.url,
  name: "PDF decoder",
  // Much of this is compiled code, which grows as more of PDFium is used.
  baseBytes: 88 * 2 ** 20,
  async load() {
    const freshPdfium = await loadPdfium();
    return (job: PageJob) => readPage(freshPdfium(), job);
  },
};

export default routine;
