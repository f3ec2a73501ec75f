import { unescape } from "node:querystring";
import { invalid } from "../../core/validate.ts";

/** What an origin may read as `..`. Java's servers ignore a `;` and what follows it. */
const DOT_DOT = /[/\\]\.\.([/\\;?#\s\0]|$)/;

/** An entry of `allowHosts`, normalized as the host of a URL is. */
export interface HostPattern {
  /** A whole name, a suffix with its leading dot, or empty for any host. */
  readonly name: string;
  readonly port?: number;
  /** The folder that a URL must lie in, unescaped and with both its slashes. */
  readonly path?: string;
}

export function parseHostPattern(text: string): HostPattern {
  // Next.js writes a folder as /account/**.
  const [, authority = "", folder = ""] =
    /^([^/]*)(\/(?!\/)[^\s?#*\\]*)?(?:(?<=\/)\*\*)?$/.exec(text) ?? [];
  const bareIpv6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(authority);
  const [, wildcard = "", host, port] =
    /^(\*\.(?=[^:])|\*(?=:|$))?(\[[^\]]+\]|[^\s*/\\@?#:,]*)(?::(\d{1,5}))?$/
      .exec(bareIpv6 ? `[${authority}]` : authority) ?? [];
  const url = host ? URL.parse(`http://${host}`) : null;
  const name = url && withoutRootDot(url.hostname);
  const named = wildcard === "*" || (name && !name.startsWith("."));
  const path = unescape(folder).replace(/\/?$/, "/");
  if (typeof text !== "string" || !named || Number(port) > 65535 || DOT_DOT.test(path)) {
    throw invalid(
      "An allowed host",
      '"example.com", "example.com:8080", "example.com/folder/", "*.example.com" or "*"',
      text,
    );
  }
  return {
    name: wildcard.slice(1) + (name ?? ""),
    port: port ? Number(port) : undefined,
    path: path === "/" ? undefined : path,
  };
}

/** Whether a URL is on the pattern's host, wherever its path leads. */
export function matchesHost({ name, port }: HostPattern, url: URL): boolean {
  const actualPort = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  if (port !== undefined && port !== actualPort) return false;
  const host = withoutRootDot(url.hostname);
  return name === "" || (name.startsWith(".") ? host.endsWith(name) : host === name);
}

/** Whether a URL is on the pattern's host, and in its folder if it has one. */
export function matchesUrl(pattern: HostPattern, url: URL): boolean {
  if (!matchesHost(pattern, url)) return false;
  if (pattern.path === undefined) return true;
  // To some origins an escaped slash is part of a name, and to others it is a slash.
  const path = url.pathname.split(/%2f/i).map((part) => unescape(part)).join("%2F");
  return `${path}/`.startsWith(pattern.path) && !DOT_DOT.test(unescape(unescape(url.pathname)));
}

function withoutRootDot(hostname: string): string {
  return hostname.endsWith(".") ? hostname.slice(0, -1) : hostname;
}
