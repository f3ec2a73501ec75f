import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import sharp from "sharp";
import { Glide } from "../../mod.ts";
import { apng, chunk } from "../support/formats/apng.ts";
import { pictureTest, quadrants, sharpOf } from "../support/pixels.ts";

const packet = (attributes, content = "", padding = 0) =>
  '<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">' +
  `<rdf:Description ${attributes}>${content}</rdf:Description></x:xmpmeta>` +
  `${" ".repeat(padding)}<?xpacket end="w"?>`;
const tagged = (xmp) =>
  sharpOf(quadrants(16, 8)).withMetadata({ orientation: 6 }).withXmp(xmp).png().toBuffer();
const xmpOf = async ({ bytes }) => (await sharp(bytes).metadata()).xmpAsString;

/** The parts of a JPEG's Extended XMP, joined. */
function extendedXmp({ bytes }) {
  const jpeg = Buffer.from(bytes), name = "http://ns.adobe.com/xmp/extension/\0";
  const parts = [];
  for (let at = jpeg.indexOf(name); at > 0; at = jpeg.indexOf(name, at + 1)) {
    parts.push(jpeg.subarray(at + name.length + 40, at - 2 + jpeg.readUInt16BE(at - 2)));
  }
  return Buffer.concat(parts).toString();
}

pictureTest("keepMetadata() resets the orientation in XMP, however it is written", async (load) => {
  for (
    const written of [
      (turn) => packet(`tiff:Orientation="${turn}" dc:title="猫 6"`),
      (turn) => packet("", `<tiff:Orientation>${turn}</tiff:Orientation>`),
      (turn) => packet(`xmlns:t='http://ns.adobe.com/tiff/1.0/' t:Orientation='${turn}'`),
    ]
  ) {
    for (const format of ["jpeg", "png", "webp"]) {
      const result = await load(await tagged(written(6))).keepMetadata().format(format).submit();
      assert.equal(await xmpOf(result), written(1));
    }
  }
});

pictureTest("keepMetadata() keeps a large XMP where every reader finds it", async (load) => {
  for (
    const [format, length, padding] of [
      ["jpeg", 100, 90_000],
      ["jpeg", 64_000, 0],
      ["png", 200_000, 0],
      ["webp", 200_000, 0],
    ]
  ) {
    const text = "a".repeat(length);
    const request = load(await tagged(packet("", text, padding))).keepMetadata().format(format);
    assert.ok(await xmpOf(await request.submit()) === packet("", text), `${length} in ${format}`);
  }
});

Deno.test("an XMP too large for a JPEG's segment becomes Extended XMP, with a warning", async () => {
  const events = [];
  await using glide = new Glide({ diskCache: false, onEvent: (event) => events.push(event) });
  const keeping = (file, format) => glide.with().load(file).width(4).keepMetadata().format(format);
  const text = "猫".repeat(50_000);
  const jpeg = await keeping(await tagged(packet("", text)), "jpeg").submit();
  assert.match(await xmpOf(jpeg), /HasExtendedXMP="[0-9A-F]{32}"/);
  assert.ok(extendedXmp(jpeg).includes(text));
  assert.ok(extendedXmp(await keeping(jpeg.bytes, "jpeg").width(2).submit()).includes(text));
  await keeping(jpeg.bytes, "webp").submit();
  const said = events.map(({ message }) => message).join("\n");
  assert.match(said, /is kept as Extended XMP/);
  assert.match(said, /Extended XMP is left out/);
});

Deno.test("only the draft that becomes the result warns of its XMP", async () => {
  const warnings = [];
  const onEvent = ({ type, message }) => type === "warning" && warnings.push(message);
  await using glide = new Glide({ diskCache: false, onEvent });
  const request = glide.with().load(await tagged(packet("", "a".repeat(70_000)))).width(4)
    .keepMetadata().format("jpeg");
  const { bytes } = await request.submit();
  assert.equal(warnings.splice(0).length, 1);
  await request.maxBytes(bytes.length - 1).submit();
  assert.equal(warnings.length, 1);
});

pictureTest("keepMetadata() keeps the XMP of an animated PNG", async (load) => {
  const xmp = packet('dc:title="moving"');
  const chunks = [chunk("iTXt", `XML:com.adobe.xmp\0\0\0\0\0${xmp}`)];
  const file = apng([quadrants(16, 8), quadrants(8, 8)], { chunks });
  for (const format of ["webp", "jpeg"]) {
    assert.equal(await xmpOf(await load(file).keepMetadata().format(format).submit()), xmp);
  }
});
