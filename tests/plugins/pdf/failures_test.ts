import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { pdfPlugin } from "../../../plugins/pdf/mod.ts";
import { assertPixel, RED } from "../../support/pixels.ts";
import { failureOf } from "../../support/rig.ts";
import { box, encryptedPdf, endlessPdf, pdf, pdfTest, picturePdf } from "./support.ts";

const PAGE = pdf([{ content: box(RED) }]);

const assertFails = (request, code, message) => assert.rejects(request.submit(), { code, message });

pdfTest("allowPdf(false) refuses a PDF without reading it", async (load) => {
  for (const file of [PAGE, Buffer.from("junk\n%PDF-1.7 damaged")]) {
    await assertFails(load(file).allowPdf(false), "UNSUPPORTED_FORMAT", /not allowed.*--allow-pdf/);
  }
});

pdfTest("a missing page's error says how many there are", async (load) => {
  await assertFails(load(PAGE).page(2), "INVALID_OPTION", /no page 2, because .* has 1 page$/);
  await assertFails(load(pdf([{}, {}])).page(2 ** 32 + 1), "INVALID_OPTION", /has 2 pages$/);
});

pdfTest("a PDF that needs a password says so", async (load) => {
  await assertFails(load(encryptedPdf("", "secret")), "UNSUPPORTED_FORMAT", /needs a password/);
});

pdfTest("a damaged or cut PDF is an error, and not a blank page", async (load) => {
  const edited = (from, to) => Buffer.from(PAGE.toString().replace(from, to));
  const files = [
    [PAGE.subarray(0, PAGE.indexOf("re f")), /cut short/],
    [Buffer.concat([PAGE, Buffer.from("4 0 obj\n<< /Length 90 >>\nstream\n0 1")]), /cut short/],
    [Buffer.from("%PDF-1.7\nnothing\n%%EOF"), /is damaged;/],
    [edited("/Kids [3", "/Kids [9"), /damaged at page 1/],
    [pdf([]), /damaged|no pages/],
  ];
  for (const [file, message] of files) await assertFails(load(file), "CORRUPT_IMAGE", message);
});

pdfTest("with the plugin registered twice, a file is tried once", async (load, glide) => {
  const attempts = async () => (await failureOf(load(PAGE).page(2).submit())).causes.length;
  const once = await attempts();
  pdfPlugin().register(glide.registry);
  assert.equal(await attempts(), once);
  assertPixel(await load(PAGE).asBitmap().submit(), 5, 5, RED);
});

pdfTest("maxPixels bounds the result and the pictures on a page", async (load) => {
  await assertFails(load(PAGE).width(1000), "LIMIT_EXCEEDED", /maxPixels/);
  await assertFails(load(picturePdf(400, "")), "LIMIT_EXCEEDED", /on the page.*maxPixels/);
}, { limits: { maxPixels: 100_000 } });

pdfTest("a page that outgrows the memory budget is stopped", async (load) => {
  await assertFails(load(picturePdf(15_000, "")), "LIMIT_EXCEEDED", /memory/);
  const saves = pdf([{ content: "0 0 1 1 re f q ".repeat(1_000_000) }]);
  await assertFails(load(saves), "LIMIT_EXCEEDED", /stopped at/);
  assertPixel(await load(PAGE).asBitmap().submit(), 5, 5, RED);
}, { memory: { maxBytes: 512 * 2 ** 20 } });

pdfTest("an endless page ends at its deadline, and the next is drawn", async (load) => {
  const file = endlessPdf();
  await load(file).asMetadata().submit();
  await assertFails(load(file).decodeTimeout(300), "TIMEOUT", /300 ms/);
  assertPixel(await load(PAGE).asBitmap().submit(), 5, 5, RED);
});
