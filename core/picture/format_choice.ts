import type { LoadOptions } from "../options.ts";
import type { ImageFormat } from "../registry/format.ts";
import type { OutputFormat } from "../results.ts";
import { invalid, oneOf } from "../validate.ts";
import { checkFlag, checkKeys } from "./check_settings.ts";

/** How `format` chooses from its list. */
export interface FormatChoice {
  /** More formats, which are taken only for a picture that none in the list can hold. */
  readonly lastResort?: readonly OutputFormat[];
  /**
   * Whether the source's own format comes first, if it is in the list. The list is then followed
   * strictly, and a quality is the encoder's own number.
   */
  readonly preferSource?: boolean;
}

/** The options that a call to `format` sets. Throws `INVALID_OPTION`. */
export function formatOptions(
  format: string | readonly string[],
  choice: FormatChoice,
  registered: readonly ImageFormat[],
): LoadOptions {
  checkKeys("format's options", choice, ["lastResort", "preferSource"]);
  const names = registered.map(({ name }) => name as OutputFormat);
  const listOf = (option: string, formats: typeof format) =>
    [formats].flat().map((each) =>
      oneOf(option, /^jpe?g$/i.test(each) ? "jpeg" : each as OutputFormat, names)
    );
  const formats = listOf("format", format);
  if (formats.length === 0) throw invalid("format", "one format or more", format);
  const lastResort = listOf("lastResort", choice.lastResort ?? [])
    .filter((each) => !formats.includes(each));
  return {
    format: [...formats, ...lastResort],
    lastResort: lastResort.length > 0 ? lastResort : undefined,
    preferSource: checkFlag("preferSource", choice.preferSource ?? false) || undefined,
  };
}
