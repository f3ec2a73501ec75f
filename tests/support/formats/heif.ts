import { be16, be32, find, join, zeros } from "./binary.ts";
import { video } from "./ffmpeg.ts";

export function box(type, ...parts) {
  const body = join(...parts);
  return join(be32(body.length + 8), type, body);
}

/** The first box of `type`, with its header. */
export function cut(file, type) {
  const start = find(file, type) - 4;
  return file.slice(start, start + new DataView(file.buffer).getUint32(start));
}

async function hevc(bitmap) {
  const args = "-c:v libx265 -pix_fmt yuvj444p -x265-params info=0:qp=4";
  const mp4 = await video([bitmap], "a.mp4", args);
  return { configuration: cut(mp4, "hvcC"), data: cut(mp4, "mdat").subarray(8) };
}

const sizeBox = ({ width, height }) => box("ispe", be32(0, width, height));

/** A HEIC with the given property boxes. ffmpeg has no such muxer, so its HEVC is wrapped here. */
export async function heic(bitmap, { properties = [], size = bitmap, exif } = {}) {
  const { configuration, data } = await hevc(bitmap);
  const image = { type: "hvc1", data, properties: [configuration, sizeBox(size), ...properties] };
  if (!exif) return heif([image]);
  const tags = { type: "Exif", data: join(be32(6), exif), properties: [] };
  return heif([image, tags], [box("cdsc", be16(2, 1, 1))]);
}

/** A HEIC of two by two tiles, as phones store their photos. */
export async function tiledHeic(tiles) {
  const size = { width: 2 * tiles[0].width, height: 2 * tiles[0].height };
  const data = join([0, 0, 1, 1], be16(size.width, size.height));
  const items = [{ type: "grid", data, properties: [sizeBox(size)] }];
  for (const tile of tiles) {
    const { configuration, data } = await hevc(tile);
    items.push({ type: "hvc1", data, properties: [configuration, sizeBox(tile)], hidden: 1 });
  }
  return heif(items, [box("dimg", be16(1, 4, 2, 3, 4, 5))]);
}

/** Items are numbered from 1, and the first is the picture. */
function heif(items, references = []) {
  const each = (make) => join(...items.map((item, index) => join(...make(item, index + 1))));
  const info = each((
    { type, hidden = 0 },
    id,
  ) => [box("infe", [2, 0, 0, hidden], be16(id, 0), type, [0])]);
  let property = 0;
  const links = each((
    { properties },
    id,
  ) => [be16(id), [properties.length], properties.map(() => ++property)]);
  const places = (end) =>
    each(({ data: { length } }, id) => [be16(id, 0, 1), be32((end += length) - length, length)]);
  const head = (start) =>
    join(
      box("ftyp", "heic", zeros(4), "mif1heic"),
      box(
        "meta",
        zeros(4),
        box("hdlr", zeros(8), "pict", zeros(13)),
        box("pitm", zeros(4), be16(1)),
        box("iloc", zeros(4), be16(0x4400, items.length), places(start)),
        box("iinf", zeros(4), be16(items.length), info),
        box("iref", zeros(4), ...references),
        box(
          "iprp",
          box("ipco", each((item) => item.properties)),
          box("ipma", be32(0, items.length), links),
        ),
      ),
    );
  return join(head(head(0).length + 8), box("mdat", each(({ data }) => [data])));
}

/** An animated AVIF, ten frames a second. */
export function animatedAvif(frames, args = "-pix_fmt yuv444p") {
  return video(frames, "a.avif", `-c:v libaom-av1 -cpu-used 8 -crf 4 ${args}`);
}
