import ipaddr from "ipaddr.js";

/** What counts as one anonymous caller: an IPv4 address, or the /64 that one IPv6 host can pick addresses from. */
export function networkOf(address: string): string {
  return ipaddr.IPv6.isValid(address) ? `${ipaddr.IPv6.networkAddressFromCIDR(`${address}/64`)}/64` : address;
}
