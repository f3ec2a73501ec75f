import { GlideError } from "../../core/error.ts";
import { literalAddress } from "./addresses.ts";
import { type HostPattern, matchesHost, matchesUrl } from "./host_pattern.ts";

/** Gives the IP addresses of a host name. */
export type Resolver = (hostname: string) => readonly string[] | Promise<readonly string[]>;

/** Which hosts and addresses a download may reach. */
export class NetworkGuard {
  constructor(
    private readonly hosts: readonly HostPattern[],
    private readonly allowsAddress: (address: string) => boolean,
    private readonly resolver: Resolver = systemResolver,
  ) {}

  /** Throws `FORBIDDEN` for whatever can be refused without asking DNS. */
  check(url: URL): void {
    this.checkHost(url);
    if (this.hosts.some((pattern) => matchesUrl(pattern, url))) return;
    throw new GlideError("FORBIDDEN", `the path is not among those allowed on ${url.host}`);
  }

  /** Like `check`, but for any path. */
  checkHost(url: URL): void {
    if (!this.hosts.some((pattern) => matchesHost(pattern, url))) {
      throw new GlideError("FORBIDDEN", `the host ${url.host} is not among the allowed hosts`);
    }
    const address = literalAddress(url);
    if (address && !this.allowsAddress(address)) throw privateAddress(url.hostname);
  }

  /** The addresses to dial for a name. Throws if any of them is not allowed. */
  async lookUp(hostname: string): Promise<readonly string[]> {
    const notFound = (cause?: unknown) => new Error(`failed to lookup ${hostname}`, { cause });
    const addresses = await Promise.try(this.resolver, hostname)
      .catch((error) => Promise.reject(notFound(error)));
    if (addresses.length === 0) throw notFound();
    if (!addresses.every((address) => this.allowsAddress(address))) throw privateAddress(hostname);
    return addresses;
  }
}

/** Leaves out the resolved address, which would reveal the internal network to a client. */
function privateAddress(host: string): GlideError {
  return new GlideError(
    "FORBIDDEN",
    `the host ${host} has a private or reserved address, and those are not allowed`,
  );
}

async function systemResolver(hostname: string): Promise<string[]> {
  const { lookup } = await import("node:dns/promises");
  return (await lookup(hostname, { all: true })).map(({ address }) => address);
}
