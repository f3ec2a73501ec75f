import { GlideError } from "../mod.ts";
import { MAX_SIDE } from "./image_parameters.ts";
import type { ProxyOptions } from "./options.ts";

const isText = (value: unknown) => typeof value === "string" && value !== "";
const isList = (value: unknown, isItem: (item: never) => boolean) =>
  Array.isArray(value) && value.length > 0 && value.every((item) => isItem(item as never));

/** Refuses options that would leave the proxy open or useless. No message repeats a secret. */
export function checkOptions(options: ProxyOptions): void {
  const check = (name: keyof ProxyOptions, valid: boolean, must: string) => {
    if (options[name] === undefined || valid) return;
    throw new GlideError("INVALID_OPTION", `${name} must ${must}`);
  };
  const { secret, purgeToken, metricsToken, widths, maxAge, cors, presets, presetsOnly } = options;
  const { minTtl, drain, onlyDialects, dialects } = options;
  check("secret", isList([secret].flat(), isText), "not be empty");
  check("purgeToken", isText(purgeToken), "not be empty");
  check("metricsToken", isText(metricsToken), "not be empty");
  check("maxAge", Number.isInteger(maxAge) && Number(maxAge) >= 0, "be whole seconds, from 0");
  check(
    "widths",
    isList(widths, (width) => Number.isInteger(width) && width >= 1 && width <= MAX_SIDE),
    `be a list of whole numbers from 1 to ${MAX_SIDE}`,
  );
  check(
    "cors",
    Array.isArray(cors) && cors.every((each) => each === "*" || URL.parse(each)?.origin === each),
    'list "*" or origins with no path, such as "https://example.com"',
  );
  check("presetsOnly", !presetsOnly || Object.keys(presets ?? {}).length > 0, "come with a preset");
  check(
    "origin",
    /^https?:\/\/[^?#]+$/i.test(`${options.origin}`) && URL.canParse(`${options.origin}`),
    'be an http(s) URL with no query, such as "https://example.com"',
  );
  check("downloadsPerHost", !options.glide, "be the concurrency.perHost of a glide that you give");
  check("memory", !options.glide, "be the memory of a glide that you give");
  check("logLevel", !options.glide, "be the logLevel of a glide that you give");
  check("plugins", !options.glide, "go to new Glide({ plugins }) if you give a glide");
  check("s3", !options.glide, "go to the s3Plugin of a glide that you give");
  check("minTtl", Number.isFinite(minTtl) && Number(minTtl) >= 0, "be seconds, from 0");
  check("onlyDialects", !onlyDialects || Boolean(dialects?.length), "come with a dialect");
  check(
    "drain",
    Number.isFinite(drain) && Number(drain) >= 0 && Number(drain) <= 3600,
    "be seconds, from 0 up to an hour",
  );
  for (const name of ["renderTimeout", "queueTimeout"] as const) {
    const seconds = options[name]!;
    check(
      name,
      Number.isFinite(seconds) && seconds >= 0.001 && seconds <= 86_400,
      "be seconds, above 0 and up to a day",
    );
  }
}
