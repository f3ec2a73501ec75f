import {
  type Colorimetry,
  converterFrom,
  SRGB,
  type SrgbConverter,
} from "../../render/colour_conversion.ts";

/** A colour space named by ITU-T H.273's code points, in place of a profile. */
export interface Cicp {
  /** Such as 9 for BT.2020 and 12 for Display P3. Unknown ones are taken for sRGB's. */
  readonly primaries: number;
  /** Such as 8 for linear, 16 for PQ and 18 for HLG. Unknown ones are taken for sRGB's. */
  readonly transfer: number;
}

const D65 = [0.3127, 0.329], ILLUMINANT_C = [0.31, 0.316];
const P3 = [0.68, 0.32, 0.265, 0.69, 0.15, 0.06];
const SMPTE_C = [...D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07];
const PRIMARIES = new Map([
  [4, [...ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08]],
  [5, [...D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06]],
  [6, SMPTE_C],
  [7, SMPTE_C],
  [8, [...ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049]],
  [9, [...D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046]],
  [10, [1 / 3, 1 / 3, 1, 0, 0, 1, 0, 0]],
  [11, [0.314, 0.351, ...P3]],
  [12, [...D65, ...P3]],
  [22, [...D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077]],
]);

const CURVES = new Map<number, Colorimetry["curve"]>([
  [4, (value) => value ** 2.2],
  [5, (value) => value ** 2.8],
  [7, (value) => value < 0.0912 ? value / 4 : ((value + 0.1115) / 1.1115) ** (1 / 0.45)],
  [8, (value) => value],
  [16, pqToLinear],
  [17, (value) => value ** 2.6 * 52.37 / 48],
  [18, hlgToLinear],
]);

/** The nits of diffuse white in an HDR picture (ITU-R BT.2408). */
const REFERENCE_WHITE = 203;

/** Whether pixels in this colour space look wrong when they are taken for sRGB. */
export function needsConversion({ primaries, transfer }: Cicp): boolean {
  return PRIMARIES.has(primaries) || CURVES.has(transfer);
}

/** The colour space that code points name. */
export function spaceOf({ primaries, transfer }: Cicp): Colorimetry {
  return {
    chromaticities: PRIMARIES.get(primaries) ?? SRGB.chromaticities,
    curve: CURVES.get(transfer) ?? SRGB.curve,
  };
}

/** A function that turns RGBA pixels into sRGB in place, or nothing if they are sRGB already. */
export function srgbConverter(cicp: Cicp): SrgbConverter | undefined {
  return needsConversion(cicp) ? converterFrom(spaceOf(cicp)) : undefined;
}

function pqToLinear(value: number): number {
  const power = value ** (1 / 78.84375);
  const ratio = Math.max(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power);
  return 10_000 * ratio ** (1 / 0.1593017578125) / REFERENCE_WHITE;
}

/** As on a display of 1,000 nits, with its gamma applied to each channel. */
function hlgToLinear(value: number): number {
  const scene = value <= 0.5
    ? value ** 2 / 3
    : (Math.exp((value - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  return 1000 * scene ** 1.2 / REFERENCE_WHITE;
}
