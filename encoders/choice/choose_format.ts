import { GlideError } from "../../core/error.ts";
import type { LoadOptions } from "../../core/options.ts";
import type { PictureHeader } from "../../core/picture/picture.ts";
import type { ImageFormat } from "../../core/registry/format.ts";
import type { Size } from "../../core/size.ts";
import { oneOf } from "../../core/validate.ts";
import { BUILT_IN_FORMATS } from "../common.ts";

/** What a format has to hold. */
export interface Needs extends Size {
  readonly animated: boolean;
  readonly transparent: boolean;
}

/** Sources that are mostly exact pixels. JPEG would blur them, as it would a drawing. */
const CRISP_SOURCES = ["ico", "bitmap"];

/** The formats that a request leaves open. */
export interface Offer {
  /** Best first. */
  readonly formats: readonly ImageFormat[];
  /** Those that may take the place of the first, where they do better. None if there is no choice. */
  readonly alternatives: readonly ImageFormat[];
  /** Whether the choice is ours, so that a quality stands for a look and not an encoder's number. */
  readonly isOpen: boolean;
}

/** Which `registered` formats `options` offer for a picture that was decoded with the header `source`. */
export function offerFor(
  source: PictureHeader,
  options: LoadOptions,
  registered: readonly ImageFormat[],
): Offer {
  const { format: names = defaultFormats(source), lastResort = [], preferSource, lossless } =
    options;
  const known = registered.map(({ name }) => name);
  const listed = names.map((name) => registered[known.indexOf(oneOf("format", name, known))]);
  const isLastResort = ({ name }: ImageFormat) => (lastResort as string[]).includes(name);
  const isOpen = options.format !== undefined && listed.length > 1 && !preferSource;
  const alternatives = isOpen ? listed.filter((format) => !isLastResort(format)) : [];
  const rank = (format: ImageFormat) =>
    isLastResort(format)
      ? 2
      : preferSource && format.name === source.format
      ? -1
      : Number(lossless === true && format.holds?.lossless === "large");
  const formats = listed.filter(({ holds }) => !lossless || holds?.lossless)
    .sort((a, b) => rank(a) - rank(b));
  if (formats.length > 0) return { formats, alternatives, isOpen };
  const able = known.filter((_, index) => registered[index].holds?.lossless);
  const message = `${names.join(" and ")} cannot be lossless; ask for ` +
    `${able.slice(0, -1).join(", ")} or ${able.at(-1)}`;
  throw new GlideError("INVALID_OPTION", message);
}

/** The formats for a request that names none. A plugin does not change them. */
function defaultFormats({ format: source, drawing }: PictureHeader): readonly string[] {
  const photo = drawing || CRISP_SOURCES.includes(source) ? [] : ["jpeg"];
  return [...BUILT_IN_FORMATS.filter((name) => name === source), ...photo, "png", "webp", "gif"];
}

/** The first format that holds the picture. If none does, motion counts for more than alpha. */
export function chooseFormat(formats: readonly ImageFormat[], needs: Needs): ImageFormat {
  const large = formats.filter((each) =>
    holds(each, { ...needs, animated: false, transparent: false })
  );
  if (large.length === 0) {
    const sides = formats.map(({ name, holds }) => `${name} (${holds?.maxSide} pixels a side)`);
    throw new GlideError(
      "LIMIT_EXCEEDED",
      `${needs.width} × ${needs.height} is too large for ${sides.join(" and ")}; ` +
        `ask for a smaller size or for format("png")`,
    );
  }
  return (needs.animated ? large.find(({ holds }) => holds?.animation) : undefined) ??
    (needs.transparent ? large.find(({ holds }) => holds?.alpha) : undefined) ??
    large[0];
}

/** Whether `format` loses none of the size, motion and transparency of a picture. */
export function holds(format: ImageFormat, needs: Needs): boolean {
  const { maxSide = Infinity, animation = false, alpha = false } = format.holds ?? {};
  return Math.max(needs.width, needs.height) <= maxSide && (animation || !needs.animated) &&
    (alpha || !needs.transparent);
}
