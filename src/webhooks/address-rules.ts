// A producer chooses a webhook's URL, so without these rules it could reach whatever the broker can.
import ipaddr from "ipaddr.js";

export type AddressRange = ReturnType<typeof ipaddr.parseCIDR>;

/** Reads addresses and CIDR ranges with commas between them. Returns undefined if one is neither. */
export function parseAddressRanges(text: string): AddressRange[] | undefined {
  const ranges = text
    .split(",")
    .map((part) => part.trim())
    .map((part) => (part.includes("/") ? part : `${part}/${part.includes(":") ? 128 : 32}`));
  return ranges.every((range) => ipaddr.isValidCIDR(range))
    ? ranges.map((range) => ipaddr.parseCIDR(range))
    : undefined;
}

export function isInRanges(address: string, ranges: AddressRange[]): boolean {
  const parsed = ipaddr.process(address);
  return ranges.some((range) => range[0].kind() === parsed.kind() && parsed.match(range));
}

/**
 * Returns why an IP address may not be called, or undefined if it may. Only public unicast addresses pass by
 * themselves. That also keeps out the IPv6 forms that carry an IPv4 address inside.
 */
export function refusalOf(address: string, allowed: AddressRange[]): string | undefined {
  const parsed = ipaddr.process(address);
  if (isInRanges(address, allowed)) return undefined;
  const isGlobal = parsed.kind() === "ipv4" || parsed.match(ipaddr.parseCIDR("2000::/3"));
  if (isGlobal && parsed.range() === "unicast") return undefined;
  return `${parsed} is not a public address, and the broker's --webhook-allow does not list it`;
}

/** Returns why a URL may not be called, as far as that shows without looking its host up. */
export function refusalOfUrl(text: string, allowed: AddressRange[]): string | undefined {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol)) return "it is not an http or https URL";
  // The URL parser has already turned forms such as 0x7f.1 into the usual one.
  const host = url.hostname.replace(/^\[|\]$/g, "");
  return ipaddr.isValid(host) ? refusalOf(host, allowed) : undefined;
}
