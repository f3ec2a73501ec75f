import { invalid } from "../validate.ts";
import type { ImageFormat } from "./format.ts";
import type { Position } from "./part_list.ts";

/** `formats` with one more. Of two with one name, only the earlier is kept. */
export function addFormat(
  formats: readonly ImageFormat[],
  position: Position,
  format: ImageFormat,
): readonly ImageFormat[] {
  checkFormat(format);
  const others = formats.filter(({ name }) => name !== format.name);
  if (position === "prepend") return Object.freeze([format, ...others]);
  if (others.length === formats.length) return Object.freeze([...formats, format]);
  if (position === "append") return formats;
  return Object.freeze(formats.map((each) => others.includes(each) ? each : format));
}

/** These go into URLs, headers and file names. */
function checkFormat(format: ImageFormat): void {
  if (typeof format?.encode !== "function") {
    throw invalid("A format", "an object with encode()", format);
  }
  const { name, mediaType, extensions, lossy } = format;
  const isWord = (text: unknown) => typeof text === "string" && /^[a-z\d]+$/.test(text);
  if (!isWord(name) || name === "auto" || name === "jpg") {
    throw invalid(
      "A format's name",
      'small letters and digits, and neither "auto" nor "jpg"',
      name,
    );
  }
  if (!/^[a-z]+\/[a-z\d.+-]+$/.test(mediaType)) {
    throw invalid(`The mediaType of ${name}`, 'in small letters, such as "image/tiff"', mediaType);
  }
  if (!Array.isArray(extensions) || extensions.length === 0 || !extensions.every(isWord)) {
    throw invalid(`The extensions of ${name}`, 'a list with no dots, such as ["tif"]', extensions);
  }
  if (lossy && !(lossy.defaultQuality >= 1 && lossy.defaultQuality <= 100)) {
    throw invalid(`The lossy.defaultQuality of ${name}`, "from 1 to 100", lossy.defaultQuality);
  }
}
