import ipaddr from "ipaddr.js";

/** Azure serves its virtual machines' configuration from this otherwise public address. */
const AZURE_PLATFORM = "168.63.129.16";

/** Whether an IP address is on the public internet. False for text that is not an address. */
export function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.parse(text);
  if (address.kind() === "ipv4") {
    return address.range() === "unicast" && address.toString() !== AZURE_PLATFORM;
  }
  // On an IPv6-only network, NAT64 stands for the IPv4 address in the last four bytes.
  if (address.match(ipaddr.parseCIDR("64:ff9b::/96"))) {
    return isPublicAddress(address.toByteArray().slice(12).join("."));
  }
  return address.range() === "unicast" && address.match(ipaddr.parseCIDR("2000::/3"));
}

/** The address in a URL's host, if it is one. URL has already normalized its spelling. */
export function literalAddress({ hostname }: URL): string | undefined {
  if (hostname.startsWith("[")) return hostname.slice(1, -1);
  return /^[\d.]+$/.test(hostname) ? hostname : undefined;
}
