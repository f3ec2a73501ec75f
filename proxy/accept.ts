import { parseAccept } from "hono/utils/accept";
import type { ImageFormat, OutputFormat } from "../mod.ts";
import { isBuiltIn } from "./formats.ts";

/** The formats to offer a client, best first. Those that it refuses with `q=0` are in no list. */
export interface Offered {
  readonly accepted: OutputFormat[];
  /** Those that it is not known to show, for a picture that none of the others can hold. */
  readonly lastResort: OutputFormat[];
  /** The slow formats of plugins that it names. Only a refinement has the time to try them. */
  readonly slow: OutputFormat[];
}

export function formatsFor(
  accept: string,
  registered: readonly ImageFormat[],
  prefersSlow: boolean,
): Offered {
  const ranges = parseAccept(accept.toLowerCase());
  const weightOf = (range: string) => ranges.find(({ type }) => type === range)?.q;
  const wildcard = weightOf("image/*") ?? weightOf("*/*");
  // Browsers without WebP name PNG and leave JPEG to a wildcard, yet want no photo as a PNG.
  const unnamedWeight = ({ name }: ImageFormat) =>
    wildcard && name === "jpeg" ? Math.max(wildcard, weightOf("image/png") ?? 0) : wildcard;
  // What every client shows is older, and so larger, than what a client has to name.
  const groupOf = ({ isSlow, clients }: ImageFormat) =>
    isSlow ? (prefersSlow ? 0 : 3) : clients === "all" ? 2 : 1;
  const all = registered.toSorted((a, b) => groupOf(a) - groupOf(b))
    .map((format) => {
      const named = weightOf(format.mediaType);
      const weight = named ?? unnamedWeight(format);
      // A wildcard does not prove that a client shows the newer formats.
      const known = named !== undefined || format.clients === "all";
      const wanted = known && (!format.isSlow || prefersSlow);
      return { format, weight, known, rank: (weight ? 2 : 0) + (wanted ? 1 + (weight ?? 0) : 0) };
    })
    // The lists are in cache keys, so a plugin changes them only for the clients that it concerns.
    .filter(({ format, weight, known }) =>
      weight !== 0 && format.clients !== "none" && (known || isBuiltIn(format))
    )
    .sort((a, b) => b.rank - a.rank);
  const slow = all.filter(({ format }) => format.isSlow && !isBuiltIn(format));
  const others = all.filter((each) => !slow.includes(each));
  const ranked = others.some(({ known, weight }) => known && weight) ? others : all;
  // A header that names no picture at all takes what every client shows.
  const isSilent = ranked.every(({ weight }) => weight === undefined);
  const accepted = ranked.filter(({ known, weight }) => known && (isSilent || weight));
  const rest = ranked.filter((each) => !accepted.includes(each));
  const namesOf = (list: typeof all) => list.map(({ format }) => format.name as OutputFormat);
  return {
    accepted: namesOf(accepted.length > 0 ? accepted : rest),
    lastResort: accepted.length > 0 ? namesOf(rest) : [],
    slow: ranked === all ? [] : namesOf(slow),
  };
}

/** Whether a client asks for a media type by name. */
export function namesType(accept: string, mediaType: string): boolean {
  return parseAccept(accept.toLowerCase()).some(({ type, q }) => type === mediaType && q > 0);
}
