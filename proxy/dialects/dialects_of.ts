import { GlideError } from "../../mod.ts";
import type { ProxyOptions } from "../options.ts";
import { quote } from "../syntax.ts";
import type { Dialect } from "./dialect.ts";
import { namedDialect } from "./named_dialect.ts";

const OWN_ROUTES = /^\/(image(\.\w+)?|info|purge|healthz|readyz|metrics|playground)$/;

/** A dialect's prefix with no last slash, so that the root is empty. */
export function mountOf({ prefix }: Dialect): string {
  return prefix.replace(/\/$/, "");
}

/** A proxy's dialects, longest prefix first. Prints what their operator should know. */
export function dialectsOf(options: ProxyOptions): Dialect[] {
  const { dialects: given = [], secret, avif } = options;
  const isDialect = (each: Dialect | string) =>
    typeof each === "string" || typeof each?.translate === "function";
  if (!Array.isArray(given) || !given.every(isDialect)) {
    throw refuse('dialects must be a list of dialects or of their names, such as ["imgproxy"]');
  }
  const dialects: Dialect[] = given.map((each) =>
    typeof each === "string" ? namedDialect(each, avif) : each
  );
  check(dialects, options);
  const isOpen = secret === undefined && !options.onlyDialects &&
    [options.directory, options.origin, options.allowHosts, options.allowBuckets].some(Boolean);
  for (const { name, signed, warnings = [] } of dialects) {
    for (const warning of warnings) console.warn(`glide: ${name}: ${warning}`);
    if (signed && isOpen) {
      console.warn(
        `glide: ${name}: Its URLs are signed, but /image is open until it has a secret, or --only-dialects`,
      );
    }
  }
  return dialects.sort((a, b) => mountOf(b).length - mountOf(a).length);
}

function refuse(message: string): GlideError {
  return new GlideError("INVALID_OPTION", message);
}

/** Refuses dialects that clash, or that would be a way round one of the proxy's restrictions. */
function check(dialects: readonly Dialect[], { secret, presetsOnly, widths }: ProxyOptions): void {
  for (const dialect of dialects) {
    const { name, prefix, signed, sizedByWidth } = dialect;
    const its = `the ${name} dialect`;
    if (!/^[\w-]+$/.test(name ?? "")) throw refuse("a dialect's name must be one word");
    if (!/^(?=\/)(\/[\w~-][\w.~-]*)*\/?$/.test(prefix) || OWN_ROUTES.test(mountOf(dialect))) {
      throw refuse(
        `${its} needs a free path as its prefix, such as /${name}: ${quote(`${prefix}`)}`,
      );
    }
    const first = dialects.find((other) => mountOf(other) === mountOf(dialect));
    if (first !== dialect) {
      throw refuse(
        `${its} and the ${first?.name} dialect are both at ${prefix}; give one a prefix`,
      );
    }
    if (secret !== undefined && !signed) {
      throw refuse(`${its} would serve unsigned URLs, though the proxy has a secret`);
    }
    if (presetsOnly) throw refuse(`${its} would serve any size, though only presets are allowed`);
    if (widths && !sizedByWidth) {
      throw refuse(`${its} would serve any size, though the proxy has a list of widths`);
    }
  }
}
