import { invalid } from "../../core/validate.ts";

/** An entry of `allowHosts`, normalized as the host of a URL is. */
export interface HostPattern {
  /** A whole name, a suffix with its leading dot, or empty for any host. */
  readonly name: string;
  readonly port?: number;
}

export function parseHostPattern(text: string): HostPattern {
  const bareIpv6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text);
  const [, wildcard = "", host, port] =
    /^(\*\.(?=[^:])|\*(?=:|$))?(\[[^\]]+\]|[^\s*/\\@?#:,]*)(?::(\d{1,5}))?$/
      .exec(bareIpv6 ? `[${text}]` : text) ?? [];
  const url = host ? URL.parse(`http://${host}`) : null;
  const name = url && withoutRootDot(url.hostname);
  const named = wildcard === "*" || (name && !name.startsWith("."));
  if (typeof text !== "string" || !named || Number(port) > 65535) {
    throw invalid(
      "An allowed host",
      '"example.com", "example.com:8080", "*.example.com" or "*"',
      text,
    );
  }
  return { name: wildcard.slice(1) + (name ?? ""), port: port ? Number(port) : undefined };
}

export function matchesHost({ name, port }: HostPattern, url: URL): boolean {
  const actualPort = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  if (port !== undefined && port !== actualPort) return false;
  const host = withoutRootDot(url.hostname);
  return name === "" || (name.startsWith(".") ? host.endsWith(name) : host === name);
}

function withoutRootDot(hostname: string): string {
  return hostname.endsWith(".") ? hostname.slice(0, -1) : hostname;
}
