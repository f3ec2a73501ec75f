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

/** A HEIC with the given property boxes. ffmpeg has no such muxer, so its HEVC is wrapped here. */
export async function heic(bitmap, { properties = [], size = bitmap, exif } = {}) {
  const mp4 = await video(
    [bitmap],
    "a.mp4",
    "-c:v libx265 -pix_fmt yuvj444p -x265-params info=0:qp=4",
  );
  const all = [cut(mp4, "hvcC"), box("ispe", be32(0, size.width, size.height)), ...properties];
  const items = [["hvc1", cut(mp4, "mdat").subarray(8)]];
  if (exif) items.push(["Exif", join(be32(6), exif)]);
  const head = (offset) =>
    join(
      box("ftyp", "heic", zeros(4), "mif1heic"),
      box(
        "meta",
        zeros(4),
        box("hdlr", zeros(8), "pict", zeros(13)),
        box("pitm", zeros(4), be16(1)),
        box(
          "iloc",
          zeros(4),
          be16(0x4400, items.length),
          ...items.map(([, { length }], index) =>
            join(be16(index + 1, 0, 1), be32((offset += length) - length, length))
          ),
        ),
        box(
          "iinf",
          zeros(4),
          be16(items.length),
          ...items.map(([type], index) => box("infe", [2, 0, 0, 0], be16(index + 1, 0), type, [0])),
        ),
        exif ? box("iref", zeros(4), box("cdsc", be16(2, 1, 1))) : [],
        box(
          "iprp",
          box("ipco", ...all),
          box("ipma", be32(0, 1), be16(1), [all.length, ...all.map((_, index) => index + 1)]),
        ),
      ),
    );
  return join(head(head(0).length + 8), box("mdat", ...items.map(([, data]) => data)));
}

/** An animated AVIF, ten frames a second. */
export function animatedAvif(frames, args = "-pix_fmt yuv444p") {
  return video(frames, "a.avif", `-c:v libaom-av1 -cpu-used 8 -crf 4 ${args}`);
}
