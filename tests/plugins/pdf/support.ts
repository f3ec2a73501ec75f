import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { pdfPlugin } from "../../../plugins/pdf/mod.ts";
import { pictureTest } from "../../support/pixels.ts";

/** A `pictureTest` whose Glide has the PDF plugin. */
export function pdfTest(name, body, options = {}) {
  pictureTest(name, body, { plugins: [pdfPlugin()], ...options });
}

export const stream = (content, entries = "") =>
  `<< ${entries} /Length ${content.length} >>\nstream\n${content}\nendstream`;

/** Page content that fills a rectangle with an RGBA colour. */
export const box = (colour, rectangle = "0 0 9999 9999") =>
  `${colour.slice(0, 3).map((value) => value / 255).join(" ")} rg ${rectangle} re f\n`;

/** Fills a page of 150 × 75 points with red and green above, and with blue and nothing below. */
export const QUADRANTS =
  "1 0 0 rg 0 37.5 75 37.5 re f 0 1 0 rg 75 37.5 75 37.5 re f 0 0 1 rg 0 0 75 37.5 re f";

/** A PDF of these pages. Its `objects` are numbered from 3. */
export function pdf(pages, { objects = [], catalog = "", trailer = "" } = {}) {
  const numberOf = (index) => 3 + objects.length + 2 * index;
  const kids = pages.map((_, index) => `${numberOf(index)} 0 R`).join(" ");
  const all = [
    `<< /Type /Catalog /Pages 2 0 R ${catalog} >>`,
    `<< /Type /Pages /Count ${pages.length} /Kids [${kids}] >>`,
    ...objects,
    ...pages.flatMap(({ size = "150 75", entries = "", content = "" }, index) => [
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 ${size}] ${entries} ` +
      `/Contents ${numberOf(index) + 1} 0 R >>`,
      stream(content),
    ]),
  ];
  let [text, table] = ["%PDF-1.7\n", `xref\n0 ${all.length + 1}\n0000000000 65535 f \n`];
  for (const [index, object] of all.entries()) {
    table += `${String(text.length).padStart(10, "0")} 00000 n \n`;
    text += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const end = `trailer\n<< /Size ${all.length + 1} /Root 1 0 R ${trailer} >>\n`;
  return Buffer.from(`${text}${table}${end}startxref\n${text.length}\n%%EOF\n`, "latin1");
}

/** A page that is one grey picture of this size, of which `samples` may be only the start. */
export function picturePdf(side, samples, entries = "") {
  const image = `/Subtype /Image /Width ${side} /Height ${side} /ColorSpace /DeviceGray ` +
    `/BitsPerComponent 8 ${entries}`;
  const form = "/Subtype /Form /BBox [0 0 150 75] /Resources << /XObject << /I 3 0 R >> >>";
  return pdf([{ entries: "/Resources << /XObject << /F 4 0 R >> >>", content: "/F Do" }], {
    objects: [stream(samples, image), stream("150 0 0 75 0 0 cm /I Do", form)],
  });
}

/** A small file that takes hours to draw, in little memory. */
export function endlessPdf() {
  const sine = `{ pop ${"360 mul sin abs ".repeat(300)}}`;
  const shading = "<< /ShadingType 1 /ColorSpace /DeviceGray /Domain [0 1 0 1] " +
    "/Matrix [150 0 0 75 0 0] /Function 3 0 R >>";
  const entries = `/Resources << /Shading << /S ${shading} >> >>`;
  return pdf([{ entries, content: "/S sh ".repeat(5000) }], {
    objects: [stream(sine, "/FunctionType 4 /Domain [0 1 0 1] /Range [0 1]")],
  });
}

/** A page of `content` under 40-bit RC4, with an owner's password and perhaps a reader's. */
export function encryptedPdf(content, password = "") {
  const hex = (text) => Buffer.from(text, "hex");
  const md5 = (...parts) => createHash("md5").update(Buffer.concat(parts)).digest();
  const padding = hex("28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a");
  const padded = (text) => Buffer.concat([Buffer.from(text), padding], 32);
  const owner = rc4(md5(padded("owner")).subarray(0, 5), padded(password));
  const key = md5(padded(password), owner, hex("c0ffffff"), Buffer.from("id")).subarray(0, 5);
  // The content is object 4.
  const secret = rc4(md5(key, hex("0400000000")).subarray(0, 10), Buffer.from(content));
  const trailer = "/ID [(id) (id)] /Encrypt << /Filter /Standard /V 1 /R 2 /P -64 " +
    `/O <${owner.toString("hex")}> /U <${rc4(key, padding).toString("hex")}> >>`;
  return pdf([{ content: secret.toString("latin1") }], { trailer });
}

function rc4(key, data) {
  const state = Array.from({ length: 256 }, (_, index) => index);
  const swap = (i, j) => [state[i], state[j]] = [state[j], state[i]];
  for (let i = 0, j = 0; i < 256; i++) swap(i, j = (j + state[i] + key[i % key.length]) % 256);
  let [i, j] = [0, 0];
  return data.map((byte) => {
    i = (i + 1) % 256;
    swap(i, j = (j + state[i]) % 256);
    return byte ^ state[(state[i] + state[j]) % 256];
  });
}
