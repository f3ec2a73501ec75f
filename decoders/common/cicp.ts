/** A colour space named by ITU-T H.273's code points, as video and HEIF do in place of a profile. */
export interface Cicp {
  /** 9 is BT.2020; 11 and 12 are P3. Others are taken for sRGB's. */
  readonly primaries: number;
  /** 8 is linear, 16 is PQ and 18 is HLG. Others are taken for sRGB's. */
  readonly transfer: number;
}

// Linear light, from each set of primaries to sRGB's, row by row.
const SAME = [1, 0, 0, 0, 1, 0, 0, 0, 1];
const P3 = [1.22494, -0.22494, 0, -0.04206, 1.04206, 0, -0.01964, -0.07864, 1.09828];
const BT2020 = [
  1.66049,
  -0.58764,
  -0.07285,
  -0.12455,
  1.1329,
  -0.00835,
  -0.01815,
  -0.10058,
  1.11873,
];
const MATRICES = new Map([[9, BT2020], [11, P3], [12, P3]]);

/** The nits of diffuse white in an HDR picture (ITU-R BT.2408). */
const REFERENCE_WHITE = 203;
/** HDR light up to this share of white is kept, and the rest is squeezed in above it. */
const KNEE = 0.6;
const STEPS = 8191;

const LINEAR = 8;
const HDR_CURVES = new Map([[16, pqToLinear], [18, hlgToLinear]]);

/** Whether pixels in this colour space look wrong when they are taken for sRGB. */
export function needsConversion({ primaries, transfer }: Cicp): boolean {
  return MATRICES.has(primaries) || HDR_CURVES.has(transfer) || transfer === LINEAR;
}

/** A function that turns RGBA pixels into sRGB in place, or nothing if they are sRGB already. */
export function srgbConverter(cicp: Cicp): ((rgba: Uint8Array) => void) | undefined {
  if (!needsConversion(cicp)) return undefined;
  const hdr = HDR_CURVES.get(cicp.transfer);
  const curve = hdr ?? (cicp.transfer === LINEAR ? (value: number) => value : srgbToLinear);
  const matrix = MATRICES.get(cicp.primaries) ?? SAME;
  const [rr, rg, rb, gr, gg, gb, br, bg, bb] = matrix;
  const linear = Float64Array.from({ length: 256 }, (_, value) => curve(value / 255));
  const encoded = Uint8ClampedArray.from(
    { length: STEPS + 1 },
    (_, step) => linearToSrgb(step / STEPS) * 255,
  );
  const encode = (step: number) => encoded[Math.min(Math.max(step + 0.5, 0), STEPS) | 0];
  return (rgba) => {
    for (let at = 0; at < rgba.length; at += 4) {
      const r = linear[rgba[at]], g = linear[rgba[at + 1]], b = linear[rgba[at + 2]];
      const red = rr * r + rg * g + rb * b;
      const green = gr * r + gg * g + gb * b;
      const blue = br * r + bg * g + bb * b;
      const gain = STEPS * (hdr ? toneGain(Math.max(red, green, blue)) : 1);
      rgba[at] = encode(red * gain);
      rgba[at + 1] = encode(green * gain);
      rgba[at + 2] = encode(blue * gain);
    }
  };
}

/** One gain for all three channels, so that highlights keep their hue. */
function toneGain(peak: number): number {
  if (peak <= KNEE) return 1;
  const excess = (peak - KNEE) / (1 - KNEE);
  return (KNEE + (1 - KNEE) * excess / (1 + excess)) / peak;
}

function srgbToLinear(value: number): number {
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
}

function linearToSrgb(light: number): number {
  return light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;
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
