import { hasText, textAt, viewOf } from "./bytes.ts";
import type { ColourSpace } from "../../core/results.ts";

/** The red, green and blue of each space as ICC profiles state them, in XYZ under D50. */
const PRIMARIES: Record<ColourSpace, number[][]> = {
  srgb: [[0.4361, 0.2225, 0.0139], [0.3851, 0.7169, 0.0971], [0.1431, 0.0606, 0.7141]],
  p3: [[0.5151, 0.2412, -0.0011], [0.292, 0.6922, 0.0419], [0.1571, 0.0666, 0.7841]],
};
const TOLERANCE = 0.002;

/** Whether there is a profile, and it is for one channel. */
export function isGreyProfile(profile: Uint8Array | undefined): boolean {
  return profile !== undefined && hasText(profile, "GRAY", 16);
}

/** The colour space that an ICC profile describes. Converting from `"srgb"` would change nothing. */
export function spaceOfProfile(profile: Uint8Array): ColourSpace | "other" {
  const view = viewOf(profile);
  const fixed = (at: number) => view.getInt32(at) / 65_536;
  const near = (a: number, b: number) => Math.abs(a - b) < TOLERANCE;
  const hasSrgbCurve = (at: number) => {
    const type = textAt(profile, at, at + 4);
    if (type === "para") return view.getUint16(at + 8) === 3 && near(fixed(at + 12), 2.4);
    const last = view.getUint32(at + 8) - 1;
    return type === "curv" && last > 8 && [0.125, 0.5].every((fraction) => {
      const index = Math.round(last * fraction);
      const light = ((index / last + 0.055) / 1.055) ** 2.4;
      return near(view.getUint16(at + 12 + 2 * index) / 65_535, light);
    });
  };
  try {
    const tags = new Map<string, number>();
    for (let index = 0, at = 132; index < view.getUint32(128); index++, at += 12) {
      tags.set(textAt(profile, at, at + 4), view.getUint32(at + 4));
    }
    const matches = (space: ColourSpace) =>
      PRIMARIES[space].every((xyz, channel) => {
        const [primary, curve] = ["XYZ", "TRC"].map((tag) => tags.get("rgb"[channel] + tag));
        return primary && curve && hasSrgbCurve(curve) &&
          xyz.every((value, index) => near(fixed(primary + 8 + 4 * index), value));
      });
    // A lookup table would be used in place of the primaries and curves.
    return tags.has("A2B0") ? "other" : (["srgb", "p3"] as const).find(matches) ?? "other";
  } catch {
    return "other"; // It ends early.
  }
}
