import { be16, be32, join, zeros } from "./binary.ts";

const fixed = (values) => be32(...values.map((value) => Math.round(value * 65_536)));
const xyz = (...values) => join("XYZ ", zeros(4), fixed(values));
const curve = (gamma) => join("curv", zeros(4), be32(1), be16(Math.round(gamma * 256), 0));
const D50 = [0.9642, 1, 0.8249];

function profile(space, own) {
  const description = join("desc", zeros(4), be32(8), "a test\0\0", zeros(80));
  const tags = Object.entries({ desc: description, wtpt: xyz(...D50), ...own });
  let end = 132 + 12 * tags.length;
  const rows = tags.map(([name, { length }]) => join(name, be32((end += length) - length, length)));
  const header = join(be32(end, 0, 0x2100000), "mntr", space, "XYZ ", zeros(12), "acsp", zeros(28));
  const bodies = tags.map(([, body]) => body);
  return join(header, fixed(D50), zeros(48), be32(tags.length), ...rows, ...bodies);
}

/** An ICC profile of one channel. */
export const greyProfile = (gamma) => profile("GRAY", { kTRC: curve(gamma) });

/** An ICC profile with Adobe RGB's primaries. */
export const wideProfile = (gamma, blueGamma = gamma) =>
  profile("RGB ", {
    rXYZ: xyz(0.60974, 0.31111, 0.01947),
    gXYZ: xyz(0.20528, 0.62567, 0.06087),
    bXYZ: xyz(0.14919, 0.06322, 0.74457),
    rTRC: curve(gamma),
    gTRC: curve(gamma),
    bTRC: curve(blueGamma),
  });
