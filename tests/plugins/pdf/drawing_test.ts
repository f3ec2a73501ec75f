import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import sharp from "sharp";
import { crop, rotate } from "../../../mod.ts";
import { pdfPlugin } from "../../../plugins/pdf/mod.ts";
import {
  assertCorners,
  assertPixel,
  BLUE,
  GREEN,
  RED,
  sizeOf,
  WHITE,
} from "../../support/pixels.ts";
import { box, encryptedPdf, pdf, pdfTest, picturePdf, QUADRANTS, stream } from "./support.ts";

const PAGE = pdf([{ content: QUADRANTS }]);

pdfTest("a page is drawn on white, at 96 pixels to the inch or at the size asked", async (load) => {
  const natural = await load(PAGE).asBitmap().submit();
  assert.deepEqual(sizeOf(natural), [200, 100]);
  assertCorners(natural, [RED, GREEN, BLUE, WHITE], 0);
  const large = await load(PAGE).width(1000).asBitmap().submit();
  assert.deepEqual(sizeOf(large), [1000, 500]);
  assertPixel(large, 499, 249, RED, 0);
  assertPixel(large, 500, 250, WHITE, 0);
});

pdfTest("page picks a page, which has its own size", async (load) => {
  const file = pdf([{ content: box(RED) }, { size: "30 60", content: box(BLUE) }]);
  assertPixel(await load(file).asBitmap().submit(), 5, 5, RED);
  assertPixel(await load(file).page(2).asBitmap().submit(), 5, 5, BLUE);
  assert.partialDeepStrictEqual(
    { ...await load(file).page(2).asMetadata().submit() },
    { width: 40, height: 80, format: "pdf", frames: 2, hasAlpha: false },
  );
});

pdfTest("a page is turned and cut as its rotation and crop box say", async (load) => {
  const entries = "/Rotate 90 /CropBox [60 0 90 75]";
  const page = await load(pdf([{ entries, content: QUADRANTS }])).asBitmap().submit();
  assert.deepEqual(sizeOf(page), [100, 40]);
  assertCorners(page, [BLUE, RED, WHITE, GREEN]);
});

pdfTest("a crop draws only what shows, with sharp edges", async (load) => {
  const middle = () => load(PAGE).asBitmap();
  const zoom = {
    key: "zoom",
    transform: (picture) =>
      picture.crop({ left: 99, top: 49, width: 2, height: 2 }).resize({ width: 400, height: 400 }),
  };
  // The whole page would have 800 million pixels.
  const detail = await middle().transform(zoom).submit();
  assertPixel(detail, 199, 199, RED, 0);
  assertPixel(detail, 200, 199, GREEN, 0);
  assertPixel(detail, 199, 200, BLUE, 0);
  const strip = await middle().override(100, 2000).centerCrop().submit();
  assertPixel(strip, 49, 999, RED, 0);
  assertPixel(strip, 50, 1000, WHITE, 0);
  const turned = middle().transform(rotate(90), crop({ left: 0, top: 0, width: 50, height: 100 }));
  assertCorners(await turned.submit(), [BLUE, BLUE, BLUE, BLUE]);
}, { limits: { maxPixels: 250_000 } });

pdfTest("a huge or tiny page has a usable size, and UserUnit changes none", async (load) => {
  const pages = [
    [{ size: "14400 7200", entries: "/UserUnit 100" }, [4096, 2048]],
    [{ entries: "/UserUnit 10" }, [200, 100]],
    [{ size: "14400 1" }, [4096, 1]],
    [{ size: "0.2 0.1" }, [1, 1]],
  ];
  for (const [page, size] of pages) {
    assert.deepEqual(sizeOf(await load(pdf([page])).asMetadata().submit()), size);
  }
  for (const size of ["0.2 0.1", "2000000 1000000"]) {
    const file = pdf([{ size, content: box(RED, `0 0 ${size}`) }]);
    const page = await load(file).width(80).asBitmap().submit();
    assert.deepEqual(sizeOf(page), [80, 40]);
    assertCorners(page, [RED, RED, RED, RED]);
  }
});

pdfTest("annotations and filled fields show, with no highlight and no script run", async (load) => {
  const red = stream(box(RED), "/Subtype /Form /BBox [0 0 30 30]");
  const script = "<< /S /JavaScript /JS (event.value = ''; this.getField('a').value = '') >>";
  const file = pdf([{ entries: "/Annots [4 0 R 5 0 R 6 0 R]" }], {
    catalog: `/OpenAction ${script} /AcroForm << /Fields [4 0 R] /NeedAppearances true ` +
      "/DR << /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold >> >> >> >>",
    objects: [
      red,
      "<< /Type /Annot /Subtype /Widget /FT /Tx /T (a) /V (H) /DA (/F 40 Tf 0 0 1 rg) " +
      `/Rect [0 0 150 45] /AA << /F ${script} >> >>`,
      "<< /Type /Annot /Subtype /Stamp /Rect [0 45 30 75] /AP << /N 3 0 R >> >>",
      "<< /Type /Annot /Subtype /Stamp /Rect [120 45 150 75] /AP << /N 3 0 R >> /F 2 >>",
    ],
  });
  const page = await load(file).asBitmap().submit();
  assertPixel(page, 20, 20, RED);
  assertPixel(page, 180, 20, WHITE, 0); // The hidden stamp.
  assertPixel(page, 8, 70, BLUE); // The stem of the H.
  assertPixel(page, 150, 70, WHITE, 0);
});

pdfTest("junk around a PDF, a wrong index or an owner's password does no harm", async (load) => {
  const files = [
    Buffer.concat([Buffer.from("<b>Warning</b>: headers already sent\n".repeat(20)), PAGE]),
    Buffer.concat([PAGE, Buffer.alloc(5000)]),
    Buffer.from(PAGE.toString().replace(/startxref\n\d+/, "startxref\n1")),
    encryptedPdf(QUADRANTS),
  ];
  for (const file of files) {
    assertCorners(await load(file).asBitmap().submit(), [RED, GREEN, BLUE, WHITE]);
  }
});

pdfTest("a picture whose metadata holds a PDF is read as a picture", async (load) => {
  const create = { width: 8, height: 8, channels: 3, background: "red" };
  const file = await sharp({ create }).withExif({ IFD0: { Copyright: "%PDF-1.7" } }).jpeg()
    .toBuffer();
  assert.equal((await load(file).allowPdf(false).asMetadata().submit()).format, "jpeg");
});

pdfTest("a page looks the same whatever was drawn before it", async (load) => {
  const short = picturePdf(200, "\x80".repeat(100));
  const draw = (file) => load(file).skipMemoryCache().asBitmap().submit();
  const first = await draw(short);
  await draw(picturePdf(200, "\x20".repeat(40_000)));
  assert.deepEqual(await draw(short), first);
});

pdfTest("the sizes of a page share one reading of its header", async (load, glide) => {
  let readings = 0;
  const counted = (work) => (context) => (readings++, work(context));
  pdfPlugin().register({
    appendDecoder: (type, { decode }) =>
      glide.registry.appendDecoder(type, {
        decode: (bytes, context) =>
          decode(bytes, { ...context, share: (name, work) => context.share(name, counted(work)) }),
      }),
  });
  await Promise.all([10, 20].map((width) => load(PAGE).width(width).submit()));
  await load(PAGE).width(30).submit();
  assert.equal(readings, 1);
}, { plugins: [] });
