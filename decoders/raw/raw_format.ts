import { textAt } from "../common/bytes.ts";
import { readTags, TAG, type Tags, tagValue } from "../tiff/tags.ts";

/** Canon's three, Fujifilm's, Olympus's, Panasonic's and Minolta's. */
const SIGNATURES = // deno-lint-ignore no-control-regex
  /^(II\*\0.{4}CR\x02|.{4}ftypcrx |II.{4}HEAPCCDR|FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|\0MRM)/s;
const TIFF = /^(II\*\0|MM\0\*)/;

/** A sensor's mosaic, and its light before any curve. */
const RAW_PHOTOMETRICS = [32_803, 34_892];
/** Sony's, Samsung's and Epson's, Nikon's, Kodak's and Pentax's. */
const RAW_COMPRESSIONS = [32_767, 32_769, 32_770, 32_772, 34_713, 65_000, 65_535];

/** Which kind of camera raw file this is, if any. Most pass for a TIFF of their small preview. */
export function rawFormat(bytes: Uint8Array): "dng" | "raw" | undefined {
  const start = textAt(bytes, 0, 16);
  if (SIGNATURES.test(start)) return "raw";
  if (!TIFF.test(start)) return undefined;
  let isDng = false;
  try {
    const first = readTags(bytes);
    // Editors may copy this tag to an ordinary TIFF, so it is no proof.
    isDng = first.has(TAG.dngVersion);
    const isRaw = holdsSensorData(first) ||
      first.get(TAG.subDirectories)?.some((at) => holdsSensorData(readTags(bytes, at)));
    return isRaw ? (isDng ? "dng" : "raw") : undefined;
  } catch {
    return isDng ? "dng" : undefined; // Its decoder reports the damage.
  }
}

function holdsSensorData(tags: Tags): boolean {
  return RAW_PHOTOMETRICS.includes(tagValue(tags, "photometric")) ||
    RAW_COMPRESSIONS.includes(tagValue(tags, "compression"));
}
