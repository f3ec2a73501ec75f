/** The x and y of white, red, green and blue, in that order. */
export type Chromaticities = readonly number[];

/** What the numbers of a picture without a profile mean. */
export interface Colorimetry {
  readonly chromaticities: Chromaticities;
  /** From a number between 0 and 1 to light, of which white is 1. */
  readonly curve: (value: number) => number;
}

/** Turns RGBA or RGB samples into 8-bit sRGB, in `into`, or else in place. */
export type SrgbConverter = (rgba: Uint8Array | Uint16Array, into?: Uint8Array) => void;

type Vector = readonly number[];
/** Three rows. */
type Matrix = readonly Vector[];

export const SRGB: Colorimetry = {
  chromaticities: [0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06],
  curve: (value) => value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4,
};

export const DISPLAY_P3: Colorimetry = {
  ...SRGB,
  chromaticities: [0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06],
};

/** From XYZ to the cone responses in which one white is adapted to another. */
const BRADFORD = [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]];
/** HDR light up to this share of white is kept, and the rest is squeezed in above it. */
const KNEE = 0.6;
const STEPS = 8191;
/** Of deeper samples, this many bits are looked at. */
const MAX_BITS = 14;

let srgbOfLight: Uint8ClampedArray | undefined;

/** A converter for samples of `bits` bits in `space`. Colours outside sRGB are clipped. */
export function converterFrom(
  { chromaticities, curve }: Colorimetry,
  bits: 8 | 16 = 8,
  channels: 3 | 4 = 4,
): SrgbConverter {
  const toSrgb = product(inverse(toCones(SRGB.chromaticities)), toCones(chromaticities));
  const [rr, rg, rb, gr, gg, gb, br, bg, bb] = toSrgb.flat();
  const isHdr = curve(1) > 2;
  const shift = Math.max(bits - MAX_BITS, 0), alphaShift = bits - 8;
  const linear = new Float32Array(2 ** (bits - shift))
    .map((_, value, { length }) => curve(value / (length - 1)));
  const encoded = srgbOfLight ??= new Uint8ClampedArray(STEPS + 1)
    .map((_, step) => lightToSrgb(step / STEPS) * 255);
  const encode = (step: number) => encoded[Math.min(Math.max(step + 0.5, 0), STEPS) | 0];
  return (rgba, into = rgba as Uint8Array) => {
    for (let at = 0; at < rgba.length; at += channels) {
      const r = linear[rgba[at] >> shift];
      const g = linear[rgba[at + 1] >> shift];
      const b = linear[rgba[at + 2] >> shift];
      const red = rr * r + rg * g + rb * b;
      const green = gr * r + gg * g + gb * b;
      const blue = br * r + bg * g + bb * b;
      const gain = STEPS * (isHdr ? toneGain(Math.max(red, green, blue)) : 1);
      into[at] = encode(red * gain);
      into[at + 1] = encode(green * gain);
      into[at + 2] = encode(blue * gain);
      if (channels === 4) into[at + 3] = rgba[at + 3] >> alphaShift;
    }
  };
}

/** Whether these are a white and three primaries that span a space. */
export function isGamut(chromaticities: Chromaticities): boolean {
  return chromaticities.every((value) => value >= 0 && value <= 1) &&
    toCones(chromaticities).flat().every((value) => Math.abs(value) < 100);
}

/** From linear RGB to cone responses, scaled so that white gives 1 in each. */
function toCones(chromaticities: Chromaticities): Matrix {
  const [white, ...primaries] = [0, 2, 4, 6].map((at) => {
    const [x, y] = chromaticities.slice(at);
    return apply(BRADFORD, [x, y, 1 - x - y]);
  });
  const cones = transposed(primaries);
  const strengths = apply(inverse(cones), white);
  return cones.map((row, cone) => row.map((value, at) => value * strengths[at] / white[cone]));
}

function apply(matrix: Matrix, [x, y, z]: Vector): Vector {
  return matrix.map(([a, b, c]) => a * x + b * y + c * z);
}

function transposed(matrix: Matrix): Matrix {
  return matrix.map((_, column) => matrix.map((row) => row[column]));
}

function product(left: Matrix, right: Matrix): Matrix {
  return left.map((row) => apply(transposed(right), row));
}

function inverse([a, b, c]: Matrix): Matrix {
  const cross = ([x, y, z]: Vector, [u, v, w]: Vector) => [
    y * w - z * v,
    z * u - x * w,
    x * v - y * u,
  ];
  const columns = [cross(b, c), cross(c, a), cross(a, b)];
  const [determinant] = apply(columns, a);
  return transposed(columns).map((row) => row.map((value) => value / determinant));
}

/** One gain for all three channels, so that highlights keep their hue. */
function toneGain(peak: number): number {
  if (peak <= KNEE) return 1;
  const excess = (peak - KNEE) / (1 - KNEE);
  return (KNEE + (1 - KNEE) * excess / (1 + excess)) / peak;
}

function lightToSrgb(light: number): number {
  return light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;
}
