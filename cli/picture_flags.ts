import type { ImageParameters } from "../proxy/image_parameters.ts";
import { ParameterRules } from "../proxy/parameter_rules.ts";
import { PARAMETERS } from "../proxy/parameters.ts";
import { Problem } from "../proxy/problem.ts";
import { type Flag, UsageError } from "./flags.ts";

/** Presets, fallbacks and versions are a server's business. */
type Parameter = Exclude<keyof ImageParameters, "preset" | "fallback" | "v">;

const LONG_NAMES: Record<string, string> = { w: "width", h: "height", f: "format", q: "quality" };

/** What stands for each value in the help, with nothing for a switch, and what the flag does. */
const HELP: Record<Parameter, readonly [value: string, help: string]> = {
  w: ["PIXELS", "The width. Alone, it keeps the aspect and enlarges only SVG"],
  h: ["PIXELS", "The height, likewise"],
  fit: ["FIT", "With both: inside (default), cover, contain or fill"],
  gravity: ["PLACE", "What cover keeps: center, north, northeast, …, attention or x,y"],
  dpr: ["N", "Multiply the width, height, blur, pixelate, radius and pad"],
  f: ["FORMAT", "jpeg, png, webp, avif, gif, jxl, or a plugin's"],
  q: ["N", "The quality of a lossy format, from 1 to 100, or auto"],
  lossless: ["", "Keep every pixel, in PNG, WebP, AVIF or JPEG XL"],
  maxBytes: ["N", "Lower the quality until a file has at most this many bytes"],
  crop: ["L,T,W,H", "Keep this part, in the source's pixels"],
  trim: ["", "Cut off a border of one colour"],
  rotate: ["DEGREES", "Turn clockwise"],
  flip: ["DIRECTION", "Mirror: horizontal, vertical or both"],
  blur: ["SIGMA", "Blur, from 0 to 100"],
  sharpen: ["SIGMA", "Sharpen, from 0 to 10"],
  pixelate: ["PIXELS", "Turn into squares of this side"],
  brightness: ["N", "Multiply lightness; 1 changes nothing"],
  saturation: ["N", "Multiply colourfulness, likewise"],
  hue: ["DEGREES", "Turn colours round the wheel"],
  contrast: ["N", "Multiply contrast; 1 changes nothing"],
  negate: ["", "Make the negative"],
  greyscale: ["", "Remove colour"],
  tint: ["COLOUR", "Make shades of one colour, such as teal or f80"],
  overlay: ["SOURCE", "Lay this file or URL on top"],
  overlayGravity: ["PLACE", "Where it lies. Default: southeast"],
  overlayScale: ["N", "Its width as a fraction of the picture's"],
  overlayOpacity: ["N", "Its opacity, from 0 to 1"],
  radius: ["PIXELS", "Round the corners"],
  circle: ["", "Cut a circle from the centre"],
  pad: ["PIXELS", "Add a transparent margin"],
  bg: ["COLOUR", "Put this colour in place of transparency"],
  animate: ["false", "Keep only the first frame"],
  frame: ["MS", "Keep only the frame at this time"],
  page: ["N", "Take this page of a PDF or a TIFF, from 1"],
};

const PARAMETER_NAMES = Object.keys(HELP) as Parameter[];

const flagNameOf = (parameter: Parameter) =>
  LONG_NAMES[parameter] ?? parameter.replace(/[A-Z]/, "-$&").toLowerCase();

/** The proxy's parameters as flags. */
export const PICTURE: Record<string, Flag> = Object.fromEntries(PARAMETER_NAMES.map((parameter) => {
  const [value, help] = HELP[parameter];
  const alias = parameter in LONG_NAMES ? parameter : undefined;
  return [flagNameOf(parameter), { syntax: PARAMETERS[parameter], value, help, alias }];
}));

export function parametersOf(flags: Record<string, unknown>): ImageParameters {
  const given = PARAMETER_NAMES.map((parameter) => [parameter, flags[flagNameOf(parameter)]]);
  try {
    return new ParameterRules({}, []).apply(Object.fromEntries(given));
  } catch (error) {
    throw error instanceof Problem ? new UsageError(error.message) : error;
  }
}
