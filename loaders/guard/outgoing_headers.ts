import { GlideError } from "../../core/error.ts";
import { joinCookies } from "../http/cookies.ts";
import type { HeaderRecord, Hop } from "../http/transport.ts";
import { type HostPattern, matchesUrl, parseHostPattern } from "./host_pattern.ts";

/** Headers that frame a message or decide which part of a source comes, which a download sets. */
const RESERVED =
  /^(host|connection|upgrade|expect|te|range|content-length|(accept|transfer)-encoding|if-.*)$/;

interface HeaderRule {
  readonly host: HostPattern;
  readonly httpsOnly: boolean;
  readonly headers: HeaderRecord;
}

/** The headers that an operator adds to downloads of untrusted URLs. No error quotes a value. */
export class OutgoingHeaders {
  readonly #everywhere: HeaderRecord;
  readonly #rules: readonly HeaderRule[];

  constructor(userAgent?: string, byHost: Readonly<Record<string, HeaderRecord>> = {}) {
    this.#everywhere = userAgent === undefined
      ? {}
      : checked("userAgent", { "user-agent": userAgent });
    this.#rules = entriesOf("sendHeaders", byHost).map(([text, headers]) => {
      const host = parseHostPattern(text.replace(/^https:\/\//, ""));
      if (host.name === "") throw refuse("sendHeaders", 'must name its hosts: "*" is anybody');
      const httpsOnly = text.startsWith("https://");
      return { host, httpsOnly, headers: checked(`sendHeaders for ${text}`, headers) };
    });
  }

  /** What can change the picture that an origin gives, for cache keys. */
  get credentials(): readonly unknown[] {
    return this.#rules;
  }

  /** Each hop is matched by its own URL, so a redirect carries no header to another host. */
  addTo(hop: Hop): Hop {
    const { url, method } = hop;
    const headers: Record<string, string> = { ...hop.headers, ...this.#everywhere };
    // A HEAD is only the outage check, so it gets no per-host headers.
    for (const rule of method === "GET" ? this.#rules : []) {
      if (!matchesUrl(rule.host, url) || (rule.httpsOnly && url.protocol !== "https:")) continue;
      const cookie = joinCookies(rule.headers.cookie, headers.cookie);
      Object.assign(headers, rule.headers, cookie && { cookie });
    }
    return { ...hop, headers };
  }
}

function checked(option: string, headers: HeaderRecord): HeaderRecord {
  return Object.fromEntries(
    entriesOf(option, headers).map(([given, value]) => {
      const name = given.toLowerCase();
      if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw refuse(option, "has a malformed header name");
      if (RESERVED.test(name)) throw refuse(option, `cannot set ${name}, which each download sets`);
      if (typeof value === "string" && /^[\t -~\xa0-\xff]+$/.test(value)) return [name, value];
      throw refuse(option, `needs one line of Latin-1 text as the value of ${name}`);
    }),
  );
}

function entriesOf<T>(option: string, record: Readonly<Record<string, T>>): [string, T][] {
  if (typeof record === "object" && record && !(Symbol.iterator in record)) {
    return Object.entries(record);
  }
  throw refuse(option, "must be a plain object");
}

function refuse(option: string, why: string): GlideError {
  return new GlideError("INVALID_OPTION", `${option} ${why}`);
}
