// A producer chooses a webhook's URL, so without these rules it could make the broker call any private address.
import ipaddr from "ipaddr.js";
import { type AddressRange, isInRanges } from "../base/address-ranges.ts";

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
