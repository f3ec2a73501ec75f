import { crc32, deflateSync } from "node:zlib";
import { be16, be32, join } from "./binary.ts";

export function chunk(type, ...parts) {
  const body = join(type, ...parts);
  return join(be32(body.length - 4), body, be32(crc32(body)));
}

function compressed({ data, width, height }) {
  const row = (_, y) => join([0], data.subarray(y * width * 4, (y + 1) * width * 4));
  return deflateSync(join(...Array.from({ length: height }, row)));
}

/**
 * An animated PNG. A frame is RGBA pixels, with any of `left`, `top`, `delay` as [numerator,
 * denominator], `dispose` and `blend`. A `poster` is a default image outside the animation.
 */
export function apng(frames, { loop = 0, poster, canvas = frames[0], chunks = [] } = {}) {
  let sequence = 0;
  const parts = frames.flatMap((frame, index) => {
    const { width, height, left = 0, top = 0, delay = [1, 10], dispose = 0, blend = 0 } = frame;
    return [
      chunk("fcTL", be32(sequence++, width, height, left, top), be16(...delay), [dispose, blend]),
      index === 0 && !poster
        ? chunk("IDAT", compressed(frame))
        : chunk("fdAT", be32(sequence++), compressed(frame)),
    ];
  });
  return join(
    "\x89PNG\r\n\x1a\n",
    chunk("IHDR", be32(canvas.width, canvas.height), [8, 6, 0, 0, 0]),
    ...chunks,
    chunk("acTL", be32(frames.length, loop)),
    poster ? chunk("IDAT", compressed(poster)) : [],
    ...parts,
    chunk("IEND"),
  );
}
