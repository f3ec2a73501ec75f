import sharp from "sharp";
import { findProgram, skipWithout } from "../needs.ts";
import { tempDir } from "../temp_dir.ts";
import { join } from "./binary.ts";

/** Test options for whatever makes a file with libjpeg-turbo's `cjpeg`. */
export const needsCjpeg = { ignore: skipWithout("cjpeg", findProgram("cjpeg")) };

/** Scan orders, as cjpeg's scripts: components, coefficients, and the bits before and after. */
export const SCAN_ORDERS = {
  "bands only": "0,1,2:0-0,0,0; 0:1-5,0,0; 1:1-63,0,0; 2:1-63,0,0; 0:6-63,0,0;",
  "low bands whole": "0:0-0,0,0; 1:0-0,0,0; 2:0-0,0,0;" +
    [0, 1, 2].map((c) => `${c}:1-2,0,0; ${c}:3-63,0,2; ${c}:3-63,2,1; ${c}:3-63,1,0;`).join(""),
  "three late bits": "0,1,2:0-0,0,2; 0:1-9,0,3; 0:10-63,0,1; 0:1-9,3,2; 0:1-9,2,1; 2:1-63,0,2;" +
    "1:1-63,0,0; 0:1-63,1,0; 2:1-63,2,1; 2:1-63,1,0; 0,1,2:0-0,2,1; 0,1,2:0-0,1,0;",
};

/** A JPEG of RGB pixels, by cjpeg. */
export async function cjpeg({ data, width, height }, flags, scans) {
  using dir = tempDir();
  await Deno.writeFile(dir.join("in.ppm"), join(`P6 ${width} ${height} 255\n`, data));
  if (scans) await Deno.writeTextFile(dir.join("scans"), scans);
  const args = [...flags.split(" "), ...scans ? ["-scans", "scans"] : [], "in.ppm"];
  const { success, stdout, stderr } = await new Deno.Command("cjpeg", { args, cwd: dir.path })
    .output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return stdout;
}

/** A JPEG of RGB pixels, by sharp. */
export function mozjpeg({ data, width, height }, options) {
  return sharp(data, { raw: { width, height, channels: 3 } })
    .jpeg(options).toBuffer();
}

/** The same picture with a comment after its scans, which only libjpeg will read. */
export const forLibjpeg = (jpeg) =>
  join(jpeg.subarray(0, -2), [0xff, 0xfe, 0, 2], jpeg.subarray(-2));

/** Pictures that are hard on a short cut, as RGB pixels by name. */
export function hardPictures(width, height) {
  let seed = 1;
  const random = () => (seed = Math.imul(seed, 1103515245) + 12345 >>> 0) / 2 ** 32;
  const paint = (colourAt) => {
    const data = new Uint8Array(width * height * 3);
    for (let at = 0; at < width * height; at++) {
      data.set(colourAt(at % width, Math.floor(at / width)), at * 3);
    }
    return { data, width, height };
  };
  const inks = [[220, 0, 0], [0, 0, 0], [0, 0, 220]];
  return {
    noise: paint(() => [0, 0, 0].map(() => 255 * random())),
    "grainy waves": paint((x, y) =>
      [5, 9, 14].map((period) => 110 + 70 * Math.sin(x / period + y / 23) + 24 * random())
    ),
    "coloured strokes": paint((x, y) =>
      (x * x + 3 * y) % 23 < 5 && y % 19 < 12 || x % 37 < 2
        ? inks[Math.floor(y / 19) % 3]
        : [255, 255, 255]
    ),
    // Each band has its own period, from two pixels up, and half of them lie down.
    "fine stripes": paint((x, y) => {
      const band = Math.floor(8 * x / width), period = [2, 3, 4, 7][band % 4];
      return (band < 4 ? x : y) % period < period / 2 ? [255, 255, 255] : [0, 0, 40 * (band % 2)];
    }),
    "faint checks": paint((x, y) =>
      (Math.floor(x / 13) + Math.floor(y / 11)) % 2 ? [140, 120, 110] : [110, 125, 140]
    ),
  };
}

/** The peak signal-to-noise ratio of two runs of samples, in decibels. */
export function psnr(a, b) {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] - b[at]) ** 2;
  return 10 * Math.log10(255 ** 2 * a.length / sum);
}

/** A Bitmap of a file at a width, from a decode of its own. */
export const shrunk = (load, file, width) =>
  load(file).asBitmap().skipMemoryCache().width(width).submit();
