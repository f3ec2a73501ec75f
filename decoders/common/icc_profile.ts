import { hasText, textAt, viewOf } from "./bytes.ts";
import type { ColourSpace } from "../../core/results.ts";
import { type Colorimetry, isGamut, SRGB } from "../../render/colour_conversion.ts";

type Curve = Colorimetry["curve"];

/** A profile that is no more than primaries and curves. */
interface MatrixProfile {
  /** Red, green and blue, each in XYZ under D50. */
  readonly primaries: number[][];
  readonly curves: Curve[];
}

const PRIMARIES: Record<ColourSpace, number[][]> = {
  srgb: [[0.4361, 0.2225, 0.0139], [0.3851, 0.7169, 0.0971], [0.1431, 0.0606, 0.7141]],
  p3: [[0.5151, 0.2412, -0.0011], [0.292, 0.6922, 0.0419], [0.1571, 0.0666, 0.7841]],
};
const D50 = [0.9642, 1, 0.8249];
const TOLERANCE = 0.002;

/** Whether there is a profile, and it is for one channel. */
export function isGreyProfile(profile: Uint8Array | undefined): boolean {
  return profile !== undefined && hasText(profile, "GRAY", 16);
}

/** The colour space that an ICC profile describes. Converting from `"srgb"` would change nothing. */
export function spaceOfProfile(profile: Uint8Array): ColourSpace | "other" {
  const matrix = readMatrixProfile(profile);
  if (!matrix?.curves.every(isSrgbCurve)) return "other";
  const matches = (space: ColourSpace) => areNear(PRIMARIES[space].flat(), matrix.primaries.flat());
  return (["srgb", "p3"] as const).find(matches) ?? "other";
}

/** What a profile says, if one matrix and one curve give the colours that LittleCMS would. */
export function colorimetryOfProfile(profile: Uint8Array): Colorimetry | undefined {
  const matrix = readMatrixProfile(profile);
  if (!matrix || !hasText(profile, "RGB XYZ ", 16)) return undefined;
  const { primaries, curves: [curve, ...others] } = matrix;
  // The square root of light is spaced about as the eye sees it.
  const levelsOf = (curve: Curve) =>
    Array.from({ length: 33 }, (_, step) => Math.sqrt(curve(step / 32)));
  const levels = levelsOf(curve);
  const isPlain = others.every((other) => areNear(levelsOf(other), levels)) &&
    areNear([levels[0], levels[32]], [0, 1]);
  if (!isPlain) return undefined;
  const white = D50.map((_, axis) => primaries.reduce((sum, xyz) => sum + xyz[axis], 0));
  const chromaticities = [white, ...primaries]
    .flatMap(([x, y, z]) => [x / (x + y + z), y / (x + y + z)]);
  return areNear(white, D50) && isGamut(chromaticities) ? { chromaticities, curve } : undefined;
}

function readMatrixProfile(profile: Uint8Array): MatrixProfile | undefined {
  const view = viewOf(profile);
  try {
    const tags = new Map<string, number>();
    for (let index = 0, at = 132; index < view.getUint32(128); index++, at += 12) {
      tags.set(textAt(profile, at, at + 4), view.getUint32(at + 4));
    }
    // A lookup table would be used in place of the primaries and curves.
    if (tags.has("A2B0")) return undefined;
    const placeOf = (tag: string) => tags.get(tag) ?? profile.length;
    const channels = ["r", "g", "b"];
    return {
      primaries: channels.map((channel) => fixedAt(profile, placeOf(`${channel}XYZ`) + 8, 3)),
      curves: channels.map((channel) => curveAt(profile, placeOf(`${channel}TRC`))),
    };
  } catch {
    return undefined; // It ends early, or lacks a tag.
  }
}

function curveAt(profile: Uint8Array, at: number): Curve {
  const view = viewOf(profile);
  if (hasText(profile, "para", at)) {
    const kind = view.getUint16(at + 8);
    if (kind !== 0 && kind !== 3 && kind !== 4) return () => NaN;
    const [gamma, a = 1, b = 0, c = 0, d = 0, e = 0, f = 0] = fixedAt(
      profile,
      at + 12,
      kind ? 2 * kind - 1 : 1,
    );
    return (value) => value < d ? c * value + f : (a * value + b) ** gamma + e;
  }
  const last = view.getUint32(at + 8) - 1;
  if (!hasText(profile, "curv", at) || at + 14 + 2 * last > profile.length) return () => NaN;
  const entry = (index: number) => view.getUint16(at + 12 + 2 * Math.min(index, last));
  if (last <= 0) return (value) => last < 0 ? value : value ** (entry(0) / 256);
  return (value) => {
    const index = Math.floor(value * last), share = value * last - index;
    return (entry(index) * (1 - share) + entry(index + 1) * share) / 65_535;
  };
}

function fixedAt(profile: Uint8Array, at: number, count: number): number[] {
  return Array.from(
    { length: count },
    (_, index) => viewOf(profile).getInt32(at + 4 * index) / 65_536,
  );
}

function isSrgbCurve(curve: Curve): boolean {
  return areNear([0.125, 0.5].map(curve), [0.125, 0.5].map(SRGB.curve));
}

function areNear(a: readonly number[], b: readonly number[]): boolean {
  return a.every((value, index) => Math.abs(value - b[index]) < TOLERANCE);
}
