import { parseColour } from "../core/picture/colour.ts";
import { historyOf, type Picture, withStep } from "../core/picture/picture.ts";
import type { Step } from "../core/picture/step.ts";
import type { DecodeContext } from "../core/registry/codecs.ts";

/** Whether a picture will have an alpha channel, which may yet turn out to be opaque. */
export function hasAlphaChannel(picture: Picture): boolean {
  return historyOf(picture).steps.reduce(alphaAfter, picture.header.hasAlpha);
}

/** The picture on the request's background, if it has one. */
export function onBackground(picture: Picture, { options }: DecodeContext): Picture {
  if (options.background === undefined) return picture;
  const colour = parseColour("background", options.background);
  const shows = colour.alpha > 0 && hasAlphaChannel(picture);
  return shows ? withStep(picture, { kind: "flatten", colour }) : picture;
}

function alphaAfter(hasAlpha: boolean, step: Step): boolean {
  switch (step.kind) {
    case "round":
      return true;
    case "rotate":
    case "pad":
      return hasAlpha || step.background.alpha < 1;
    case "flatten":
      return hasAlpha && step.colour.alpha < 1;
    default:
      return hasAlpha;
  }
}
