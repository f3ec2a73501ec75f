import { viewOf } from "../common/bytes.ts";
import { needsConversion, spaceOf } from "../common/cicp.ts";
import { type Colorimetry, isGamut, SRGB } from "../../render/colour_conversion.ts";
import { headerChunksOf } from "./chunks.ts";

/** The length of each chunk that names a colour space. One of another length is damaged. */
const LENGTHS = new Map([["cICP", 4], ["sRGB", 1], ["gAMA", 4], ["cHRM", 32]]);
const UNSPECIFIED = 2;
/** Chromium shows these as a studio monitor would in a PNG, though as sRGB in an AVIF. */
const VIDEO_CURVES = [1, 6, 14, 15];
/** The numbers in `gAMA` and `cHRM` are in hundred-thousandths. */
const ONE = 100_000;

/**
 * The colour space of a PNG, where sharp, which knows only profiles, would take it for another.
 * `cICP` comes first, then a profile, then `sRGB`, then `gAMA` with `cHRM`.
 */
export function pngColourSpace(png: Uint8Array, hasProfile: boolean): Colorimetry | undefined {
  const chunks = colourChunks(png);
  const [primaries, transfer, matrix, isFullRange] = chunks.get("cICP") ?? [];
  if (matrix === 0 && isFullRange && [primaries, transfer].every(isSpecified)) {
    const cicp = { primaries, transfer };
    if (VIDEO_CURVES.includes(transfer)) {
      return {
        ...spaceOf(cicp),
        curve: (value) => value ** 2.4,
      };
    }
    return hasProfile || needsConversion(cicp) ? spaceOf(cicp) : undefined;
  }
  if (hasProfile || chunks.has("sRGB")) return undefined;
  const [gamma] = numbersIn(chunks.get("gAMA"));
  // Like browsers, this makes no guess at the curve that goes with a lone `cHRM`.
  if (!gamma) return undefined;
  const stated = numbersIn(chunks.get("cHRM"));
  const chromaticities = stated.length > 0 ? stated : SRGB.chromaticities;
  if (!isGamut(chromaticities)) return undefined;
  // Encoders write a gamma of 2.2 to mean sRGB.
  const meansSrgb = Math.abs(gamma * 2.2 - 1) < 0.05 &&
    chromaticities.every((value, at) => Math.abs(value - SRGB.chromaticities[at]) < 0.001);
  return meansSrgb ? undefined : { chromaticities, curve: (value) => value ** (1 / gamma) };
}

function isSpecified(code: number): boolean {
  return code > 0 && code !== UNSPECIFIED && code <= 22;
}

/** Only those before the pixels count. */
function colourChunks(png: Uint8Array): Map<string, Uint8Array> {
  const chunks = new Map<string, Uint8Array>();
  for (const { type, data } of headerChunksOf(png)) {
    if (data.length === LENGTHS.get(type) && !chunks.has(type)) chunks.set(type, data);
  }
  return chunks;
}

function numbersIn(data: Uint8Array = new Uint8Array()): number[] {
  return Array.from({ length: data.length / 4 }, (_, at) => viewOf(data).getUint32(4 * at) / ONE);
}
